"""The paper's mixed-integer model: stated in Pyomo, solved in floating point, checked exactly."""
