"""The leading-order kernels of Block and Durand, and evolution by convolution with them."""
