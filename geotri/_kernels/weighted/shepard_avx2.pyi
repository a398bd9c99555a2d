from geotri._kernels.weighted.shepard import *  # noqa: F403
