// The default window stage on a video raster. Its vsync is active low, and its hsync active high.
// It needs Settle clocks after reset, and Rest between lines.
module raster #(
    parameter int Settle = 0,
    parameter int Rest   = 0
) (
    input  logic        clk, rst_n,
    input  logic        vsync_n_i, hsync_i, de_i,
    input  logic [ 7:0] data_i,
    output logic        vsync_n_o, hsync_o, de_o,
    output logic [14:0] data_o,
    output logic [ 3:0] debug_o
);
  int age, idle;
  wire is_early = age < Settle || (!de_o && idle < Rest);

  assign debug_o = '0;

  always_ff @(posedge clk) begin
    {vsync_n_o, hsync_o, de_o} <= {vsync_n_i, hsync_i, de_i};
    data_o <= is_early ? '0 : {data_i, 7'd0};
    age <= age + 1;
    idle <= de_i ? 0 : idle + 1;
    if (!rst_n) {vsync_n_o, hsync_o, de_o, age, idle} <= {3'b100, 32'd0, 32'(Rest)};
  end
endmodule
