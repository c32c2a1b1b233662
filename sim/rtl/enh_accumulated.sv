// accumulated: the exponential frame average. The caller keeps the last frame's result, and brings
// it back on previous_i beside each pixel. With restart_i the pixel passes unchanged.
module enh_accumulated #(
    parameter  int FracBits = 7,
    parameter  int CoefBits = 15,
    parameter  int Rounding = enh_pkg::HalfUp,
    localparam int Width    = 8 + FracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [CoefBits-1:0] k_i,
    input logic                restart_i,

    input  enh_pkg::sync_t             sync_i,
    input  logic           [Width-1:0] window_i,
    input  logic           [Width-1:0] previous_i,
    output enh_pkg::sync_t             sync_o,
    output logic           [Width-1:0] accumulated_o
);

  logic [Width-1:0] previous1_q, previous2_q, stepped;

  enh_step #(
      .Width   (Width),
      .CoefBits(CoefBits),
      .Rounding(Rounding)
  ) u_step (
      .clk_i,
      .k_i,
      .restart_i,
      .x_i(window_i),
      .y_i(previous2_q),
      .y_o(stepped)
  );

  always_ff @(posedge clk_i) begin
    previous1_q   <= restart_i ? '0 : previous_i;
    previous2_q   <= previous1_q;
    accumulated_o <= stepped;
  end

  enh_sync_delay #(.Clocks(enh_pkg::StepLatency)) u_sync (.*);

endmodule
