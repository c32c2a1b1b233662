"""What a config costs: precision, DSP cycles and FPGA resources."""
