// Delays a pixel's marks by Clocks >= 1. Reset forgets the pixels on their way.
module enh_sync_delay #(
    parameter int Clocks = 1
) (
    input  logic           clk_i,
    input  logic           rst_ni,
    input  enh_pkg::sync_t sync_i,
    output enh_pkg::sync_t sync_o
);

  localparam int Width = 3;

  logic [Width*Clocks-1:0] line_q;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) line_q <= '0;
    else line_q <= (Width * Clocks)'({line_q, sync_i});
  end

  assign sync_o = line_q[Width*Clocks-1-:Width];

endmodule
