"""The little of MATLAB that grid cases use. A case is read as data, and never run."""
