"""What can make a module lose power, as physics, and the script that turns it into the chip's table.

Rule: it knows neither the simulator's faults nor any measured curve, and only `signatures` loads NumPy.
"""
