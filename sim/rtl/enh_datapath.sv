// One pass of the contract: every stage, and the delays that keep their inputs together.
//
// Each tap is a signal of its name, valid with the `*_sync` of the stage that makes it. mf_i and
// thresholds_i are the statistics that go in. Pulse search_i once the last pixel has come out; mf_o
// and thresholds_o are the frame's own when busy_o falls, and the next frame may then begin.
module enh_datapath #(
    parameter  int MaxWidth    = 1280,
    parameter  int MaxHeight   = 720,
    parameter  int MaxLevels   = 4,
    parameter  int HasAverage  = 1,
    parameter  int InputBits   = 8,
    parameter  int FracBits    = 7,
    parameter  int CoefBits    = 15,
    parameter  int LutFracBits = 2,
    parameter  int BinFracBits = 1,
    parameter  int Rounding    = enh_pkg::HalfUp,
    localparam int Width       = 8 + FracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [         InputBits-1:0] black_i,
    input logic [         InputBits-1:0] white_i,
    input logic [                  14:0] window_gain_i,
    input logic [                   3:0] window_log2_span_i,
    input logic [          CoefBits-1:0] k_accumulate_i,
    input logic                          has_previous_i,
    input logic [          CoefBits-1:0] k_lowpass_i,
    input logic [          CoefBits-1:0] k_smooth_i,
    input logic [                   3:0] mf_iterations_i,
    input logic                          segment_enhanced_i,
    input logic [                   2:0] level_count_i,
    input logic [CoefBits*MaxLevels-1:0] k_levels_i,
    input logic [                   7:0] mf_i,
    input logic [       8*MaxLevels-1:0] thresholds_i,

    input logic                   write_e1_i,
    input logic                   write_e2_i,
    input logic [LutFracBits+8:0] write_index_i,
    input logic [        Width:0] write_entry_i,
    input logic                   swap_e1_i,
    input logic                   swap_e2_i,

    input enh_pkg::sync_t                 sync_i,
    input logic           [InputBits-1:0] pixel_i,
    input logic           [    Width-1:0] previous_i, // the last frame's `accumulated`

    output enh_pkg::sync_t             accumulated_sync_o,
    output logic           [Width-1:0] accumulated_o,

    output enh_pkg::sync_t       sync_o,
    output logic           [7:0] enhanced_o,
    output logic           [2:0] levels_o,

    input  logic                   search_i,
    output logic                   busy_o,
    output logic [            7:0] mf_o,
    output logic [8*MaxLevels-1:0] thresholds_o
);

  localparam int CountBits = $clog2(MaxWidth * MaxHeight + 1);

  enh_pkg::sync_t window_sync, accumulated_sync, lowpass_sync, detail_sync, gain_sync;
  enh_pkg::sync_t enhanced_sync, src_sync, activity_sync, unused_e1_sync;
  logic [Width-1:0] window, accumulated, lowpass, x_at_lowpass, x_at_enhanced, late_lowpass, src_q;
  logic signed [Width:0] detail, about_mf_q, e1, e2;
  logic [7:0] enhanced;
  logic [Width*MaxLevels-1:0] activities;
  logic [8*MaxLevels-1:0] level_bins;
  logic [MaxLevels-1:0] reached, threshold_busy;
  logic [3*MaxLevels-1:0] level_syncs;
  logic mf_busy;

  assign accumulated_sync_o = accumulated_sync;
  assign accumulated_o = accumulated;
  assign busy_o = mf_busy || threshold_busy != '0;

  // Window and frame average.

  enh_window #(
      .InputBits(InputBits), .FracBits(FracBits), .Rounding(Rounding)
  ) u_window (
      .clk_i, .rst_ni, .black_i, .white_i, .gain_i(window_gain_i), .shift_i(window_log2_span_i),
      .sync_i, .pixel_i, .sync_o(window_sync), .window_o(window)
  );

  if (HasAverage != 0) begin : g_average
    logic [Width-1:0] previous;

    enh_delay #(.Width(Width), .Clocks(enh_pkg::WindowLatency)) u_previous (
        .clk_i, .data_i(previous_i), .data_o(previous)
    );
    enh_accumulated #(
        .FracBits(FracBits), .CoefBits(CoefBits), .Rounding(Rounding)
    ) u_accumulated (
        .clk_i, .rst_ni, .k_i(k_accumulate_i), .restart_i(!has_previous_i),
        .sync_i(window_sync), .window_i(window), .previous_i(previous),
        .sync_o(accumulated_sync), .accumulated_o(accumulated)
    );
  end else begin : g_no_average
    logic unused_average;

    assign unused_average = ^{k_accumulate_i, has_previous_i, previous_i};

    enh_delay #(.Width(Width), .Clocks(enh_pkg::StepLatency)) u_window_delay (
        .clk_i, .data_i(window), .data_o(accumulated)
    );
    enh_sync_delay #(.Clocks(enh_pkg::StepLatency)) u_sync (
        .clk_i, .rst_ni, .sync_i(window_sync), .sync_o(accumulated_sync)
    );
  end

  // Enhancement.

  enh_lowpass #(
      .MaxWidth(MaxWidth), .FracBits(FracBits), .CoefBits(CoefBits), .Rounding(Rounding)
  ) u_lowpass (
      .clk_i, .rst_ni, .k_i(k_lowpass_i),
      .sync_i(accumulated_sync), .x_i(accumulated), .sync_o(lowpass_sync), .lowpass_o(lowpass)
  );

  enh_delay #(.Width(Width), .Clocks(enh_pkg::LowpassLatency)) u_x_at_lowpass (
      .clk_i, .data_i(accumulated), .data_o(x_at_lowpass)
  );
  enh_detail #(
      .MaxWidth(MaxWidth), .FracBits(FracBits), .CoefBits(CoefBits), .Rounding(Rounding)
  ) u_detail (
      .clk_i, .rst_ni, .k_i(k_smooth_i),
      .sync_i(lowpass_sync), .x_i(x_at_lowpass), .lowpass_i(lowpass),
      .sync_o(detail_sync), .detail_o(detail)
  );

  enh_delay #(.Width(Width), .Clocks(enh_pkg::DetailLatency - 1)) u_late_lowpass (
      .clk_i, .data_i(lowpass), .data_o(late_lowpass)
  );
  always_ff @(posedge clk_i) about_mf_q <= {1'b0, late_lowpass} - ((Width + 1)'(mf_i) << FracBits);

  enh_gain #(
      .FracBits(FracBits), .LutFracBits(LutFracBits), .Rounding(Rounding)
  ) u_e1 (
      .clk_i, .rst_ni, .write_i(write_e1_i), .write_index_i, .write_entry_i, .swap_i(swap_e1_i),
      .sync_i(detail_sync), .d_i(about_mf_q), .sync_o(unused_e1_sync), .gain_o(e1)
  );
  enh_gain #(
      .FracBits(FracBits), .LutFracBits(LutFracBits), .Rounding(Rounding)
  ) u_e2 (
      .clk_i, .rst_ni, .write_i(write_e2_i), .write_index_i, .write_entry_i, .swap_i(swap_e2_i),
      .sync_i(detail_sync), .d_i(detail), .sync_o(gain_sync), .gain_o(e2)
  );

  enh_enhanced #(.FracBits(FracBits), .Rounding(Rounding)) u_enhanced (
      .clk_i, .rst_ni, .mf_i,
      .sync_i(gain_sync), .e1_i(e1), .e2_i(e2), .sync_o(enhanced_sync), .enhanced_o(enhanced)
  );

  // Segmentation. It waits for `enhanced` with either source, so the latency is always the same.

  enh_delay #(
      .Width(Width), .Clocks(enh_pkg::EnhanceLatency - enh_pkg::LowpassLatency)
  ) u_x_at_enhanced (
      .clk_i, .data_i(x_at_lowpass), .data_o(x_at_enhanced)
  );
  always_ff @(posedge clk_i) begin
    src_q <= segment_enhanced_i ? Width'(enhanced) << FracBits : x_at_enhanced;
  end
  enh_sync_delay u_src_sync (.clk_i, .rst_ni, .sync_i(enhanced_sync), .sync_o(src_sync));

  for (genvar n = 0; n < MaxLevels; n++) begin : g_level
    enh_activity #(
        .MaxWidth(MaxWidth), .FracBits(FracBits), .CoefBits(CoefBits), .Rounding(Rounding)
    ) u_activity (
        .clk_i, .rst_ni, .k_i(k_levels_i[CoefBits*n+:CoefBits]), .sync_i(src_sync), .src_i(src_q),
        .sync_o(level_syncs[3*n+:3]), .activity_o(activities[Width*n+:Width])
    );
    enh_threshold #(.CountBits(CountBits)) u_thresholds (
        .clk_i, .rst_ni, .valid_i(sync_o.valid && reached[n]), .bin_i(level_bins[8*n+:8]),
        .search_i, .busy_o(threshold_busy[n]), .threshold_o(thresholds_o[8*n+:8])
    );
  end

  // The levels run in step, so the first one's marks serve for all.
  logic unused_syncs;
  assign activity_sync = level_syncs[2:0];
  assign unused_syncs  = ^level_syncs;

  enh_levels #(
      .MaxLevels(MaxLevels), .FracBits(FracBits), .BinFracBits(BinFracBits)
  ) u_levels (
      .clk_i, .rst_ni, .level_count_i, .thresholds_i,
      .sync_i(activity_sync), .activities_i(activities),
      .sync_o, .levels_o, .bins_o(level_bins), .reached_o(reached)
  );

  enh_delay #(.Width(8), .Clocks(enh_pkg::SegmentLatency)) u_late_enhanced (
      .clk_i, .data_i(enhanced), .data_o(enhanced_o)
  );

  enh_mf #(.CountBits(CountBits)) u_mf (
      .clk_i, .rst_ni, .iterations_i(mf_iterations_i),
      .valid_i(accumulated_sync.valid), .grey_i(accumulated[Width-1-:8]),
      .search_i, .busy_o(mf_busy), .mf_o
  );

endmodule
