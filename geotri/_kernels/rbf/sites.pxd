# The sites chosen for a patch, as the solver of its radial basis functions takes them.

from geotri._kernels.mesh.topology cimport Point

ctypedef struct Site:
    Point at
    double z
    double mass  # how many points it stands for; 0 for a near-duplicate that stays out of the fit
    double gap  # to the nearest other point
    double w  # a third coordinate, which counts in a stretched basis
