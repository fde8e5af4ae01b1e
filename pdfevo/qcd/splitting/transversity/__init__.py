"""The splitting functions of transversity, h₁.

The transversity operator flips the quark's chirality, so flavours do not mix, and in a hadron of
spin ½ there is no gluon transversity.
"""
