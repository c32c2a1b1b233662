// Every stage, each alone and unconnected to the others. stage_i puts one between the streams.
// The FIFO after it is all that a stage needs in order to take back-pressure.
module stage_bench #(
    parameter  int FracBits    = 7,
    parameter  int CoefBits    = 15,
    parameter  int LutFracBits = 2,
    parameter  int BinFracBits = 1,
    parameter  int Rounding    = 0,
    localparam int Width       = 8 + FracBits,
    localparam int Lane        = 18
) (
    input logic aclk,
    input logic aresetn,

    input logic [3:0] stage_i,

    input  logic [4*Lane-1:0] s_axis_tdata,   // a lane for each signal that feeds the stage
    input  logic              s_axis_tvalid,
    output logic              s_axis_tready,
    input  logic              s_axis_tuser,
    input  logic              s_axis_tlast,
    output logic [  Lane-1:0] m_axis_tdata,
    output logic              m_axis_tvalid,
    input  logic              m_axis_tready,
    output logic              m_axis_tuser,
    output logic              m_axis_tlast,

    input logic [           15:0] black_i,
    input logic [           15:0] white_i,
    input logic [           14:0] gain_i,
    input logic [            3:0] shift_i,
    input logic [   CoefBits-1:0] k_i,
    input logic                   restart_i,
    input logic                   write_i,
    input logic [LutFracBits+8:0] write_index_i,
    input logic [        Width:0] write_entry_i,
    input logic                   swap_i,
    input logic [            7:0] mf_i,
    input logic [            2:0] level_count_i,
    input logic [           31:0] thresholds_i,
    input logic [            3:0] iterations_i,

    input  logic       search_i,
    output logic       busy_o,
    output logic [7:0] mf_o,
    output logic [7:0] threshold_o
);

  localparam int MaxWidth = 24;
  localparam int Stages = 10;  // with a stream out; mf and threshold follow them

  logic clk_i, rst_ni, mf_busy, threshold_busy;
  logic [Lane-1:0] a, b, c, d;
  logic [Stages+1:0] valid;
  logic [1:0] marks;
  logic [2:0] sync[Stages];
  logic [Lane-1:0] result[Stages];
  logic [Width-1:0] window, accumulated, row_lowpass, column_lowpass, lowpass, activity;
  logic [Width:0] detail, gain;
  logic [7:0] enhanced;
  logic [2:0] levels, chosen;
  logic [31:0] unused_bins;
  logic [3:0] unused_reached;

  assign {clk_i, rst_ni} = {aclk, aresetn};
  assign {d, c, b, a} = s_axis_tdata;
  assign valid = s_axis_tvalid && s_axis_tready ? (Stages + 2)'(1) << stage_i : '0;
  assign marks = {s_axis_tuser, s_axis_tlast};
  assign busy_o = mf_busy || threshold_busy;

  enh_window #(16, FracBits, Rounding) u_window (
      .*, .pixel_i(a[15:0]), .window_o(window),
      .sync_i({valid[0], marks}), .sync_o(sync[0])
  );
  enh_accumulated #(FracBits, CoefBits, Rounding) u_accumulated (
      .*, .window_i(a[Width-1:0]), .previous_i(b[Width-1:0]), .accumulated_o(accumulated),
      .sync_i({valid[1], marks}), .sync_o(sync[1])
  );
  enh_row_lowpass #(FracBits, CoefBits, Rounding) u_row_lowpass (
      .*, .x_i(a[Width-1:0]), .row_lowpass_o(row_lowpass),
      .sync_i({valid[2], marks}), .sync_o(sync[2])
  );
  enh_column_lowpass #(MaxWidth, FracBits, CoefBits, Rounding) u_column_lowpass (
      .*, .x_i(a[Width-1:0]), .lowpass_o(column_lowpass),
      .sync_i({valid[3], marks}), .sync_o(sync[3])
  );
  enh_lowpass #(MaxWidth, FracBits, CoefBits, Rounding) u_lowpass (
      .*, .x_i(a[Width-1:0]), .lowpass_o(lowpass),
      .sync_i({valid[4], marks}), .sync_o(sync[4])
  );
  enh_detail #(MaxWidth, FracBits, CoefBits, Rounding) u_detail (
      .*, .x_i(a[Width-1:0]), .lowpass_i(b[Width-1:0]), .detail_o(detail),
      .sync_i({valid[5], marks}), .sync_o(sync[5])
  );
  enh_gain #(FracBits, LutFracBits, Rounding) u_gain (
      .*, .d_i(a[Width:0]), .gain_o(gain),
      .sync_i({valid[6], marks}), .sync_o(sync[6])
  );
  enh_enhanced #(FracBits, Rounding) u_enhanced (
      .*, .e1_i(a[Width:0]), .e2_i(b[Width:0]), .enhanced_o(enhanced),
      .sync_i({valid[7], marks}), .sync_o(sync[7])
  );
  enh_activity #(MaxWidth, FracBits, CoefBits, Rounding) u_activity (
      .*, .src_i(a[Width-1:0]), .activity_o(activity),
      .sync_i({valid[8], marks}), .sync_o(sync[8])
  );
  enh_levels #(4, FracBits, BinFracBits) u_levels (
      .*, .activities_i({d[Width-1:0], c[Width-1:0], b[Width-1:0], a[Width-1:0]}),
      .levels_o(levels), .bins_o(unused_bins), .reached_o(unused_reached),
      .sync_i({valid[9], marks}), .sync_o(sync[9])
  );

  enh_mf #(8) u_mf (
      .*, .valid_i(valid[10]), .grey_i(a[Width-1-:8]), .search_i(search_i && stage_i == 4'd10),
      .busy_o(mf_busy)
  );
  enh_threshold #(8) u_threshold (.*, .valid_i(valid[11]), .bin_i(a[7:0]), .busy_o(threshold_busy));

  assign result[0] = Lane'(window);
  assign result[1] = Lane'(accumulated);
  assign result[2] = Lane'(row_lowpass);
  assign result[3] = Lane'(column_lowpass);
  assign result[4] = Lane'(lowpass);
  assign result[5] = Lane'(detail);
  assign result[6] = Lane'(gain);
  assign result[7] = Lane'(enhanced);
  assign result[8] = Lane'(activity);
  assign result[9] = Lane'(levels);
  assign chosen = stage_i < 4'(Stages) ? sync[stage_i] : '0;

  enh_fifo #(.Width(Lane + 2), .Slack(enh_pkg::ActivityLatency)) u_fifo (
      .clk_i, .rst_ni, .push_i(chosen[2]), .data_i({chosen[1:0], result[stage_i]}),
      .room_o(s_axis_tready), .valid_o(m_axis_tvalid), .ready_i(m_axis_tready),
      .data_o({m_axis_tuser, m_axis_tlast, m_axis_tdata})
  );

endmodule
