// One frame through the diffusion chain, from files to files.
//
// It writes the table of weights.hex ({index, weight}), streams input.hex ({tuser, tlast, planes}),
// and records `enhanced` and each link of the chain, from chain_00.tap. Settings are plusargs.
module diffusion_harness #(
    parameter int Iterations  = 6,
    parameter int MaxWidth    = 4096,
    parameter int Planes      = 1,
    parameter int InputBits   = 16,
    parameter int FracBits    = 7,
    parameter int CoefBits    = 15,
    parameter int LutFracBits = 2,
    parameter int Rounding    = 0
);

  localparam int PixelBits = Planes * InputBits;

  logic clk_i, enable_i;  // named for the sources and recorders; enable_i is the released reset
  logic entry_valid, loaded_q, pixel_valid, pixel_ready, result_valid, result_last;
  logic [31:0] entry;
  logic [PixelBits+1:0] pixel;
  logic [Planes*8-1:0] result;
  int height, black, white, gain, shift, lines_q;

  initial begin
    if (!($value$plusargs("height=%d", height) && $value$plusargs("black=%d", black) &&
          $value$plusargs("white=%d", white) && $value$plusargs("gain=%d", gain) &&
          $value$plusargs("shift=%d", shift))) $fatal(1, "a setting is missing");
  end

  always @(posedge clk_i) begin
    loaded_q <= enable_i && (loaded_q || (entry_valid && entry[31:16] == 16'(255 << LutFracBits)));
    lines_q  <= enable_i ? lines_q + int'(result_valid && result_last) : 0;
  end

  run_control u_run (.clk_o(clk_i), .rst_no(enable_i), .done_i(lines_q == height));

  hex_source #("weights", 32) u_weights (.*, .valid_o(entry_valid), .data_o(entry), .ready_i(1'b1));
  hex_source #("input", PixelBits + 2) u_input (
      .clk_i, .enable_i(enable_i && loaded_q),
      .valid_o(pixel_valid), .data_o(pixel), .ready_i(pixel_ready)
  );

  perona_malik #(
      .Iterations(Iterations), .MaxWidth(MaxWidth), .Planes(Planes), .InputBits(InputBits),
      .FracBits(FracBits), .CoefBits(CoefBits), .LutFracBits(LutFracBits), .Rounding(Rounding)
  ) dut (
      .aclk(clk_i), .aresetn(enable_i),
      .height_i(13'(height)), .black_i(InputBits'(black)), .white_i(InputBits'(white)),
      .gain_i(15'(gain)), .shift_i(4'(shift)),
      .weight_write_i(entry_valid), .weight_index_i(entry[16+:8+LutFracBits]),
      .weight_i(entry[CoefBits-2:0]),
      .s_axis_tdata(pixel[PixelBits-1:0]), .s_axis_tuser(pixel[PixelBits+1]),
      .s_axis_tlast(pixel[PixelBits]), .s_axis_tvalid(pixel_valid), .s_axis_tready(pixel_ready),
      .m_axis_tdata(result), .m_samples(), .m_axis_tuser(), .m_axis_tlast(result_last),
      .m_axis_tvalid(result_valid), .m_axis_tready(1'b1)
  );

  tap_recorder #("enhanced", Planes * 8) u_enhanced (.*, .valid_i(result_valid), .data_i(result));

  for (genvar n = 0; n <= Iterations; n++) begin : g_link
    tap_recorder #({"chain_", 8'(48 + n / 10), 8'(48 + n % 10)}, Planes * (8 + FracBits)) u_link (
        .*, .valid_i(dut.sync[n][2] && dut.ready[n]), .data_i(dut.samples[n])
    );
  end

endmodule
