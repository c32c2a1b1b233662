// The infrared faint-object enhancer: AXI4-Stream video in and out, set up over AXI4-Lite.
// docs/rtl.md describes it. It takes one pixel a clock and stalls its source between frames, while
// it searches its histograms. After reset it takes no frame until the first APPLY command.
module enhancer #(
    parameter  int MaxWidth    = 1280,             // 1..4096
    parameter  int MaxHeight   = 720,              // 1..4096
    parameter  int MaxLevels   = 4,                // 1..4
    parameter  int HasAverage  = 1,                // 0 leaves out the frame average and its port
    parameter  int InputBits   = 8,                // 1..16
    parameter  int FracBits    = 7,                // F, 0..9
    parameter  int CoefBits    = 15,               // K, 4..17
    parameter  int LutFracBits = 2,                // L, 0..min(F, 4)
    parameter  int BinFracBits = 1,                // B, 0..min(F, 4)
    parameter  int Rounding    = enh_pkg::HalfUp,  // 0 half_up, 1 floor, 2 half_even
    parameter  int WholeBytes  = 0,                // 1 pads each tdata at the top, to whole bytes
    localparam int Width       = 8 + FracBits,
    localparam int InputData   = WholeBytes != 0 ? (InputBits + 7) / 8 * 8 : InputBits,
    localparam int StoreData   = WholeBytes != 0 ? (Width + 7) / 8 * 8 : Width,
    localparam int AddrBits    = enh_map_pkg::AddrBits
) (
    input logic aclk,
    input logic aresetn,

    // Sensor counts. tuser marks the first pixel of a frame, tlast the last of a line.
    input  logic [InputData-1:0] s_axis_tdata,
    input  logic                 s_axis_tvalid,
    output logic                 s_axis_tready,
    input  logic                 s_axis_tuser,
    input  logic                 s_axis_tlast,

    // `enhanced` in bits 7:0 and `levels` in bits 10:8.
    output logic [15:0] m_axis_tdata,
    output logic        m_axis_tvalid,
    input  logic        m_axis_tready,
    output logic        m_axis_tuser,
    output logic        m_axis_tlast,

    // What a frame measured, from its frame_done pulse until the next one. Level 0 is lowest.
    output logic                   frame_done,
    output logic [            7:0] mf,
    output logic [8*MaxLevels-1:0] thresholds,

    // The frame store: see enh_store_port.
    output logic                 store_fetch,
    input  logic [StoreData-1:0] s_axis_store_tdata,
    input  logic                 s_axis_store_tvalid,
    output logic                 s_axis_store_tready,
    output logic [StoreData-1:0] m_axis_store_tdata,
    output logic                 m_axis_store_tvalid,
    input  logic                 m_axis_store_tready,
    output logic                 m_axis_store_tuser,
    output logic                 m_axis_store_tlast,

    // Registers: see docs/rtl-registers.md.
    input  logic [AddrBits-1:0] s_axil_awaddr,
    input  logic                s_axil_awvalid,
    output logic                s_axil_awready,
    input  logic [        31:0] s_axil_wdata,
    input  logic [         3:0] s_axil_wstrb,
    input  logic                s_axil_wvalid,
    output logic                s_axil_wready,
    output logic [         1:0] s_axil_bresp,
    output logic                s_axil_bvalid,
    input  logic                s_axil_bready,
    input  logic [AddrBits-1:0] s_axil_araddr,
    input  logic                s_axil_arvalid,
    output logic                s_axil_arready,
    output logic [        31:0] s_axil_rdata,
    output logic [         1:0] s_axil_rresp,
    output logic                s_axil_rvalid,
    input  logic                s_axil_rready
);

  localparam int WidthBits = $clog2(MaxWidth + 1);
  localparam int HeightBits = $clog2(MaxHeight + 1);

  if (MaxWidth < 1 || MaxWidth > 4096 || MaxHeight < 1 || MaxHeight > 4096 ||
      MaxLevels < 1 || MaxLevels > 4 || InputBits < 1 || InputBits > 16 ||
      FracBits < 0 || FracBits > 9 || CoefBits < 4 || CoefBits > 17 ||
      LutFracBits < 0 || LutFracBits > 4 || LutFracBits > FracBits ||
      BinFracBits < 0 || BinFracBits > 4 || BinFracBits > FracBits ||
      Rounding < 0 || Rounding > 2 || HasAverage < 0 || HasAverage > 1) begin : g_bad_parameter
    $error("enhancer: a parameter is outside the range given beside it");
  end

  logic clk_i, rst_ni;

  assign clk_i  = aclk;
  assign rst_ni = aresetn;

  // Registers.

  logic write, setting_ok, control_ok;
  logic [AddrBits-1:0] write_addr, read_addr;
  logic [31:0] write_data;
  logic [32:0] setting_read, control_read, read;

  logic [WidthBits-1:0] width;
  logic [HeightBits-1:0] height;
  logic [InputBits-1:0] black, white;
  logic [14:0] window_gain;
  logic [3:0] window_log2_span, mf_iterations;
  logic [CoefBits-1:0] k_accumulate, k_lowpass, k_smooth;
  logic [CoefBits*MaxLevels-1:0] k_level;
  logic [2:0] level_count;
  logic segment_enhanced, hold_statistics;
  logic [7:0] load_mf, mf_in, found_mf;
  logic [8*MaxLevels-1:0] load_threshold, thresholds_in, found_thresholds;

  logic write_e1, write_e2, apply, swap_e1, swap_e2;
  logic [LutFracBits+8:0] write_index;
  logic idle, settled, load_statistics, restart_average, resume_average;
  logic short_line, long_line, short_frame, stray_pixel;

  assign read = setting_read | control_read;

  enh_axil #(.AddrBits(AddrBits)) u_axil (
      .*,
      .write_o(write), .write_addr_o(write_addr), .write_data_o(write_data),
      .write_ok_i(setting_ok || control_ok),
      .read_addr_o(read_addr), .read_ok_i(read[32]), .read_data_i(read[31:0])
  );

  enh_settings #(
      .MaxWidth(MaxWidth), .MaxHeight(MaxHeight), .MaxLevels(MaxLevels), .HasAverage(HasAverage),
      .InputBits(InputBits), .CoefBits(CoefBits)
  ) u_settings (
      .clk_i, .rst_ni, .apply_i(apply),
      .write_i(write), .write_addr_i(write_addr), .write_data_i(write_data),
      .write_ok_o(setting_ok), .read_addr_i(read_addr), .read_o(setting_read),
      .width_o(width), .height_o(height), .black_o(black), .white_o(white),
      .window_gain_o(window_gain), .window_log2_span_o(window_log2_span),
      .k_accumulate_o(k_accumulate), .k_lowpass_o(k_lowpass), .k_smooth_o(k_smooth),
      .mf_iterations_o(mf_iterations), .segment_enhanced_o(segment_enhanced),
      .level_count_o(level_count), .k_level_o(k_level), .hold_statistics_o(hold_statistics),
      .load_mf_o(load_mf), .load_threshold_o(load_threshold)
  );

  enh_control #(
      .MaxLevels(MaxLevels), .InputBits(InputBits), .FracBits(FracBits), .CoefBits(CoefBits),
      .LutFracBits(LutFracBits), .BinFracBits(BinFracBits), .Rounding(Rounding),
      .SizeBits(WidthBits + HeightBits)
  ) u_control (
      .clk_i, .rst_ni,
      .write_i(write), .write_addr_i(write_addr), .write_data_i(write_data),
      .write_ok_o(control_ok), .read_addr_i(read_addr), .read_o(control_read),
      .write_e1_o(write_e1), .write_e2_o(write_e2), .write_index_o(write_index),
      .idle_i(idle), .size_i({width, height}), .settled_o(settled), .apply_o(apply),
      .swap_e1_o(swap_e1), .swap_e2_o(swap_e2), .load_statistics_o(load_statistics),
      .restart_average_o(restart_average), .resume_average_o(resume_average),
      .short_line_i(short_line), .long_line_i(long_line),
      .short_frame_i(short_frame), .stray_pixel_i(stray_pixel),
      .done_i(frame_done), .mf_in_i(mf_in), .thresholds_in_i(thresholds_in),
      .mf_i(mf), .thresholds_i(thresholds)
  );

  // Video. The datapath cannot stall, so a pixel enters only when there is room for it at the end.

  enh_pkg::sync_t pixel_sync, accumulated_sync, result_sync;
  logic [InputBits-1:0] arrived, pixel;
  logic [Width-1:0] previous, accumulated;
  logic [7:0] enhanced;
  logic [2:0] levels;
  logic arrived_valid, arrived_sof, arrived_eol, arrived_ready, output_room, store_room;
  logic waiting, start, emit, ended, search, searching, storing, averaging, has_previous;

  assign averaging = k_accumulate != '0;
  assign m_axis_tdata[15:11] = '0;

  logic unused_padding;
  assign unused_padding = ^{s_axis_tdata, s_axis_store_tdata};

  enh_fifo #(.Width(InputBits + 2)) u_input (
      .clk_i, .rst_ni,
      .push_i(s_axis_tvalid && s_axis_tready), .room_o(s_axis_tready),
      .data_i({s_axis_tuser, s_axis_tlast, s_axis_tdata[InputBits-1:0]}),
      .valid_o(arrived_valid), .data_o({arrived_sof, arrived_eol, arrived}), .ready_i(arrived_ready)
  );

  enh_framer #(.InputBits(InputBits), .MaxWidth(MaxWidth), .MaxHeight(MaxHeight)) u_framer (
      .clk_i, .rst_ni, .width_i(width), .height_i(height),
      .sync_i({arrived_valid, arrived_sof, arrived_eol}), .pixel_i(arrived),
      .ready_o(arrived_ready), .waiting_o(waiting), .start_i(start),
      .room_i(output_room && store_room), .emit_o(emit), .ended_o(ended),
      .sync_o(pixel_sync), .pixel_o(pixel),
      .short_line_o(short_line), .long_line_o(long_line),
      .short_frame_o(short_frame), .stray_pixel_o(stray_pixel)
  );

  enh_sequencer #(.MaxLevels(MaxLevels)) u_sequencer (
      .clk_i, .rst_ni, .idle_o(idle), .waiting_i(waiting && settled), .start_o(start),
      .damaged_i(short_line || long_line || short_frame), .ended_i(ended),
      .search_o(search), .busy_i(searching || storing), .done_o(frame_done),
      .averaging_i(averaging), .restart_average_i(restart_average),
      .resume_average_i(resume_average), .has_previous_o(has_previous),
      .hold_i(hold_statistics), .load_i(load_statistics),
      .load_mf_i(load_mf), .load_thresholds_i(load_threshold),
      .found_mf_i(found_mf), .found_thresholds_i(found_thresholds),
      .measured_mf_o(mf), .measured_thresholds_o(thresholds),
      .mf_o(mf_in), .thresholds_o(thresholds_in)
  );

  enh_datapath #(
      .MaxWidth(MaxWidth), .MaxHeight(MaxHeight), .MaxLevels(MaxLevels), .HasAverage(HasAverage),
      .InputBits(InputBits), .FracBits(FracBits), .CoefBits(CoefBits),
      .LutFracBits(LutFracBits), .BinFracBits(BinFracBits), .Rounding(Rounding)
  ) u_datapath (
      .clk_i, .rst_ni, .black_i(black), .white_i(white),
      .window_gain_i(window_gain), .window_log2_span_i(window_log2_span),
      .k_accumulate_i(k_accumulate), .has_previous_i(has_previous),
      .k_lowpass_i(k_lowpass), .k_smooth_i(k_smooth), .mf_iterations_i(mf_iterations),
      .segment_enhanced_i(segment_enhanced), .level_count_i(level_count), .k_levels_i(k_level),
      .mf_i(mf_in), .thresholds_i(thresholds_in),
      .write_e1_i(write_e1), .write_e2_i(write_e2), .write_index_i(write_index),
      .write_entry_i(write_data[Width:0]), .swap_e1_i(swap_e1), .swap_e2_i(swap_e2),
      .sync_i(pixel_sync), .pixel_i(pixel), .previous_i(previous),
      .accumulated_sync_o(accumulated_sync), .accumulated_o(accumulated),
      .sync_o(result_sync), .enhanced_o(enhanced), .levels_o(levels),
      .search_i(search), .busy_o(searching), .mf_o(found_mf), .thresholds_o(found_thresholds)
  );

  enh_fifo #(.Width(13), .Slack(1 + enh_pkg::DatapathLatency)) u_output (
      .clk_i, .rst_ni,
      .push_i(result_sync.valid), .room_o(output_room),
      .data_i({result_sync.sof, result_sync.eol, levels, enhanced}),
      .valid_o(m_axis_tvalid), .ready_i(m_axis_tready),
      .data_o({m_axis_tuser, m_axis_tlast, m_axis_tdata[10:0]})
  );

  if (HasAverage != 0) begin : g_store
    logic [Width-1:0] stored;

    assign m_axis_store_tdata = StoreData'(stored);

    enh_store_port #(.Width(Width)) u_store_port (
        .*,
        .s_axis_store_tdata(s_axis_store_tdata[Width-1:0]), .m_axis_store_tdata(stored),
        .averaging_i(averaging), .has_previous_i(has_previous), .start_i(start),
        .room_o(store_room), .emit_i(emit), .busy_o(storing),
        .previous_o(previous), .sync_i(accumulated_sync), .accumulated_i(accumulated)
    );
  end else begin : g_no_store
    logic unused_store;

    assign unused_store = ^{s_axis_store_tdata, s_axis_store_tvalid, m_axis_store_tready, emit,
                            accumulated_sync, accumulated};
    assign store_room = 1'b1;
    assign {storing, previous, store_fetch, s_axis_store_tready} = '0;
    assign {m_axis_store_tdata, m_axis_store_tvalid, m_axis_store_tuser, m_axis_store_tlast} = '0;
  end

endmodule
