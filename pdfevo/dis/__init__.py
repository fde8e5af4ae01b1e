"""Deep-inelastic structure functions, and the gluon from F2."""
