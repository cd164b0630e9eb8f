"""The exact method: split the lots and orders into as many groups as possible.

Call what a group has left over its slack. Groups share out the members and the total slack, so
give each member and each unit of slack a price. If no group costs less than 1, there cannot be
more groups than all members and all slack cost together. Column generation finds the best prices.
"""
