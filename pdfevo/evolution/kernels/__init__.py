"""The leading-order kernels of Block and Durand, and evolution by convolution with them.

`transforms` splits k(s), the solution of the DGLAP equation in Laplace space, into terms. `fit`
inverts and fits each term, `kernel` collects the terms into a `Kernel`, and `block` evolves with
the kernels. The default contour method does not use these modules.
"""
