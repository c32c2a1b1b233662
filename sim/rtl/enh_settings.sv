// Every setting, as an enh_setting. Those that each level has are side by side, level 0 lowest.
// Generated from the enhancer's backends/rtl/registers.py: do not edit.
module enh_settings #(
    parameter int MaxWidth = 1280,
    parameter int MaxHeight = 720,
    parameter int MaxLevels = 4,
    parameter int HasAverage = 1,
    parameter int InputBits = 8,
    parameter int CoefBits = 15
) (
    input logic clk_i,
    input logic rst_ni,

    input logic write_i,
    input logic [enh_map_pkg::AddrBits-1:0] write_addr_i,
    input logic [31:0] write_data_i,
    output logic write_ok_o,
    input logic [enh_map_pkg::AddrBits-1:0] read_addr_i,
    output logic [32:0] read_o,  // {ok, data}; zero at other addresses

    input logic apply_i,
    output logic [$clog2(MaxWidth + 1)-1:0] width_o,
    output logic [$clog2(MaxHeight + 1)-1:0] height_o,
    output logic [InputBits-1:0] black_o,
    output logic [InputBits-1:0] white_o,
    output logic [15-1:0] window_gain_o,
    output logic [4-1:0] window_log2_span_o,
    output logic [CoefBits-1:0] k_accumulate_o,
    output logic [CoefBits-1:0] k_lowpass_o,
    output logic [CoefBits-1:0] k_smooth_o,
    output logic [4-1:0] mf_iterations_o,
    output logic [1-1:0] segment_enhanced_o,
    output logic [3-1:0] level_count_o,
    output logic [CoefBits*MaxLevels-1:0] k_level_o,
    output logic [1-1:0] hold_statistics_o,
    output logic [8-1:0] load_mf_o,
    output logic [8*MaxLevels-1:0] load_threshold_o
);

  localparam int Count = 14 + 2 * MaxLevels;

  logic [Count-1:0] write_oks;
  logic [33*Count-1:0] reads;

  assign write_ok_o = write_oks != '0;

  always_comb begin
    read_o = '0;
    for (int i = 0; i < Count; i++) read_o = read_o | reads[33*i+:33];
  end

  enh_setting #(
      .Address(17'h40), .Width($clog2(MaxWidth + 1)),
      .Least(1), .Most(MaxWidth)
  ) u_width (
      .*, .write_ok_o(write_oks[0]), .read_o(reads[33*(0)+:33]),
      .value_o(width_o)
  );

  enh_setting #(
      .Address(17'h44), .Width($clog2(MaxHeight + 1)),
      .Least(1), .Most(MaxHeight)
  ) u_height (
      .*, .write_ok_o(write_oks[1]), .read_o(reads[33*(1)+:33]),
      .value_o(height_o)
  );

  enh_setting #(
      .Address(17'h48), .Width(InputBits),
      .Least(0), .Most(2**InputBits - 1)
  ) u_black (
      .*, .write_ok_o(write_oks[2]), .read_o(reads[33*(2)+:33]),
      .value_o(black_o)
  );

  enh_setting #(
      .Address(17'h4c), .Width(InputBits),
      .Least(0), .Most(2**InputBits - 1)
  ) u_white (
      .*, .write_ok_o(write_oks[3]), .read_o(reads[33*(3)+:33]),
      .value_o(white_o)
  );

  enh_setting #(
      .Address(17'h50), .Width(15),
      .Least(0), .Most(32767)
  ) u_window_gain (
      .*, .write_ok_o(write_oks[4]), .read_o(reads[33*(4)+:33]),
      .value_o(window_gain_o)
  );

  enh_setting #(
      .Address(17'h54), .Width(4),
      .Least(0), .Most(15)
  ) u_window_log2_span (
      .*, .write_ok_o(write_oks[5]), .read_o(reads[33*(5)+:33]),
      .value_o(window_log2_span_o)
  );

  enh_setting #(
      .Address(17'h58), .Width(CoefBits),
      .Least(0), .Most(HasAverage * (2**CoefBits - 1))
  ) u_k_accumulate (
      .*, .write_ok_o(write_oks[6]), .read_o(reads[33*(6)+:33]),
      .value_o(k_accumulate_o)
  );

  enh_setting #(
      .Address(17'h5c), .Width(CoefBits),
      .Least(0), .Most(2**CoefBits - 1)
  ) u_k_lowpass (
      .*, .write_ok_o(write_oks[7]), .read_o(reads[33*(7)+:33]),
      .value_o(k_lowpass_o)
  );

  enh_setting #(
      .Address(17'h60), .Width(CoefBits),
      .Least(0), .Most(2**CoefBits - 1)
  ) u_k_smooth (
      .*, .write_ok_o(write_oks[8]), .read_o(reads[33*(8)+:33]),
      .value_o(k_smooth_o)
  );

  enh_setting #(
      .Address(17'h64), .Width(4),
      .Least(0), .Most(8)
  ) u_mf_iterations (
      .*, .write_ok_o(write_oks[9]), .read_o(reads[33*(9)+:33]),
      .value_o(mf_iterations_o)
  );

  enh_setting #(
      .Address(17'h68), .Width(1),
      .Least(0), .Most(1)
  ) u_segment_enhanced (
      .*, .write_ok_o(write_oks[10]), .read_o(reads[33*(10)+:33]),
      .value_o(segment_enhanced_o)
  );

  enh_setting #(
      .Address(17'h6c), .Width(3),
      .Least(0), .Most(MaxLevels)
  ) u_level_count (
      .*, .write_ok_o(write_oks[11]), .read_o(reads[33*(11)+:33]),
      .value_o(level_count_o)
  );

  enh_setting #(
      .Address(17'h80), .Width(1),
      .Least(0), .Most(1)
  ) u_hold_statistics (
      .*, .write_ok_o(write_oks[12]), .read_o(reads[33*(12)+:33]),
      .value_o(hold_statistics_o)
  );

  enh_setting #(
      .Address(17'h84), .Width(8),
      .Least(0), .Most(255)
  ) u_load_mf (
      .*, .write_ok_o(write_oks[13]), .read_o(reads[33*(13)+:33]),
      .value_o(load_mf_o)
  );

  for (genvar n = 0; n < MaxLevels; n++) begin : g_level
    enh_setting #(
        .Address(17'('h70 + 4 * n)), .Width(CoefBits),
        .Least(0), .Most(2**CoefBits - 1)
    ) u_k_level (
        .*, .write_ok_o(write_oks[14+2*n]), .read_o(reads[33*(14+2*n)+:33]),
        .value_o(k_level_o[CoefBits*n+:CoefBits])
    );
    enh_setting #(
        .Address(17'('h88 + 4 * n)), .Width(8),
        .Least(1), .Most(255)
    ) u_load_threshold (
        .*, .write_ok_o(write_oks[15+2*n]), .read_o(reads[33*(15+2*n)+:33]),
        .value_o(load_threshold_o[8*n+:8])
    );
  end

endmodule
