// One pass of the enhancer, from files to files, with no help from outside the simulator.
//
// It makes the register writes of writes.hex ({address, data}), streams input.hex ({tuser, tlast,
// pixel}), plays previous.hex as the frame store, and records each tap in NAME.tap.
// Before the writes, e1.hex and e2.hex go straight into the spare tables, which saves many clocks.
// With NETLIST defined, the design is synthesised: it has no parameters, and nothing inside it
// is loaded or recorded.
module enhancer_harness #(
    parameter int MaxWidth    = 4096,
    parameter int MaxHeight   = 4096,
    parameter int MaxLevels   = 4,
    parameter int HasAverage  = 1,
    parameter int InputBits   = 16,
    parameter int FracBits    = 7,
    parameter int CoefBits    = 15,
    parameter int LutFracBits = 2,
    parameter int BinFracBits = 1,
    parameter int Rounding    = 0
);

  localparam int Width = 8 + FracBits;
  localparam int AddrBits = enh_map_pkg::AddrBits;

  logic clk_i, enable_i;  // named for the sources and recorders; enable_i is the released reset
  logic write_valid, write_ready, response_valid, pixel_valid, pixel_ready, result_valid, done;
  logic fetch, fetched_q, previous_valid, previous_ready, stored_valid;
  logic [AddrBits+31:0] write;
  logic [1:0] response;
  logic [17:0] pixel;
  logic [15:0] result;
  logic [Width-1:0] previous, stored;
  logic [7:0] mf;
  logic [8*MaxLevels-1:0] thresholds;

  run_control u_run (.clk_o(clk_i), .rst_no(enable_i), .done_i(done));

  hex_source #("writes", AddrBits + 32) u_writes (
      .*, .valid_o(write_valid), .data_o(write), .ready_i(write_ready)
  );
  hex_source #("input", 18) u_input (
      .*, .valid_o(pixel_valid), .data_o(pixel), .ready_i(pixel_ready)
  );
  hex_source #("previous", Width) u_previous (
      .clk_i, .enable_i(enable_i && fetched_q),
      .valid_o(previous_valid), .data_o(previous), .ready_i(previous_ready)
  );

  always @(posedge clk_i) begin
    fetched_q <= enable_i && (fetched_q || fetch);
    if (enable_i && response_valid && response !== 2'b00) $fatal(1, "a register write was refused");
  end

  enhancer
`ifndef NETLIST
  #(
      .MaxWidth(MaxWidth), .MaxHeight(MaxHeight), .MaxLevels(MaxLevels), .HasAverage(HasAverage),
      .InputBits(InputBits), .FracBits(FracBits), .CoefBits(CoefBits),
      .LutFracBits(LutFracBits), .BinFracBits(BinFracBits), .Rounding(Rounding)
  )
`endif
  dut (
      .aclk(clk_i), .aresetn(enable_i),
      .s_axis_tdata(pixel[InputBits-1:0]), .s_axis_tuser(pixel[17]), .s_axis_tlast(pixel[16]),
      .s_axis_tvalid(pixel_valid), .s_axis_tready(pixel_ready),
      .m_axis_tdata(result), .m_axis_tvalid(result_valid), .m_axis_tready(1'b1),
      .m_axis_tuser(), .m_axis_tlast(),
      .frame_done(done), .mf, .thresholds,
      .store_fetch(fetch), .s_axis_store_tdata(previous),
      .s_axis_store_tvalid(previous_valid), .s_axis_store_tready(previous_ready),
      .m_axis_store_tdata(stored), .m_axis_store_tvalid(stored_valid), .m_axis_store_tready(1'b1),
      .m_axis_store_tuser(), .m_axis_store_tlast(),
      .s_axil_awaddr(write[32+:AddrBits]), .s_axil_awvalid(write_valid),
      .s_axil_awready(write_ready),
      .s_axil_wdata(write[31:0]), .s_axil_wstrb(4'b1111), .s_axil_wvalid(write_valid),
      .s_axil_wready(),
      .s_axil_bresp(response), .s_axil_bvalid(response_valid), .s_axil_bready(1'b1),
      .s_axil_araddr(AddrBits'(0)), .s_axil_arvalid(1'b0), .s_axil_arready(),
      .s_axil_rdata(), .s_axil_rresp(), .s_axil_rvalid(), .s_axil_rready(1'b1)
  );

  `define RECORD(tap, width, valid, data) \
    tap_recorder #(`"tap`", width) u_``tap (.*, .valid_i(valid), .data_i(data));

  `RECORD(enhanced, 8, result_valid, result[7:0])
  `RECORD(levels, 8, result_valid, result[15:8])
  `RECORD(mf, 8, done, mf)
  `RECORD(thresholds, 8 * MaxLevels, done, thresholds)
  `RECORD(stored, Width, stored_valid, stored)

`ifndef NETLIST
  `define INNER(tap, width, sync, data) \
    `RECORD(tap, width, inner && dut.u_datapath.sync[2], dut.u_datapath.data)

  localparam int First = 512 << LutFracBits;
  localparam int Last = First + (510 << LutFracBits);

  logic inner;

  initial begin
    inner = $test$plusargs("inner") != 0;
    @(posedge enable_i);
    $readmemh("e1.hex", dut.u_datapath.u_e1.u_tables.words_q, First, Last);
    $readmemh("e2.hex", dut.u_datapath.u_e2.u_tables.words_q, First, Last);
  end

  `INNER(window, Width, window_sync, window)
  `INNER(accumulated, Width, accumulated_sync, accumulated)
  `INNER(row_lowpass, Width, u_lowpass.row_sync, u_lowpass.row_lowpass)
  `INNER(lowpass, Width, lowpass_sync, lowpass)
  `INNER(detail, Width + 1, detail_sync, detail)
  `INNER(e1, Width + 1, gain_sync, e1)
  `INNER(e2, Width + 1, gain_sync, e2)
  `INNER(activities, Width * MaxLevels, activity_sync, activities)
`endif

endmodule
