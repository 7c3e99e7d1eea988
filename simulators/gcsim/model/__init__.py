"""What happens at the station: gas, faults and cycles. No I/O, and time is an argument."""
