// row_lowpass: the first-order recursion along each row, which starts from the row's first pixel.
module enh_row_lowpass #(
    parameter  int FracBits = 7,
    parameter  int CoefBits = 15,
    parameter  int Rounding = enh_pkg::HalfUp,
    localparam int Width    = 8 + FracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [CoefBits-1:0] k_i,

    input  enh_pkg::sync_t             sync_i,
    input  logic           [Width-1:0] x_i,
    output enh_pkg::sync_t             sync_o,
    output logic           [Width-1:0] row_lowpass_o
);

  logic line_ended_q;
  logic [2:1] valid_q;
  logic [Width-1:0] stepped;

  enh_step #(
      .Width   (Width),
      .CoefBits(CoefBits),
      .Rounding(Rounding)
  ) u_step (
      .clk_i,
      .k_i,
      .restart_i(sync_i.sof || line_ended_q),
      .x_i,
      .y_i      (row_lowpass_o),
      .y_o      (stepped)
  );

  always_ff @(posedge clk_i) begin
    if (sync_i.valid) line_ended_q <= sync_i.eol;

    if (!rst_ni) begin
      valid_q       <= '0;
      row_lowpass_o <= '0;
    end else begin
      valid_q <= {valid_q[1], sync_i.valid};
      if (valid_q[2]) row_lowpass_o <= stepped;
    end
  end

  enh_sync_delay #(.Clocks(enh_pkg::StepLatency)) u_sync (.*);

endmodule
