"""A kernel inside the user's own `jit`, `vmap` and `grad`, at the speed of a plain call.

States are independent. So mapping a kernel only adds states, and its derivative is another kernel.
`primitive` gives JAX those rules, and `tasks` holds the kernels that they make. `runs` runs one in
the user's program, and `handover` in a program of ours.
"""
