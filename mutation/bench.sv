// Runs every case of a config through enh_datapath in one simulation, and stops at the first wrong
// word. Frames follow each other without a reset, and every other one has gaps between its pixels.
//
// script.txt holds, in decimal: the settings, both tables, and then for each frame
//   first-of-case width height mf_in thresholds_in mf thresholds {pixel levels*256+enhanced}...
module bench #(
    parameter int MaxLevels = 4, FracBits = 7, CoefBits = 15, LutFracBits = 2, BinFracBits = 1,
    parameter int InputBits = 8, Rounding = 0, HasAverage = 1, Pixels = 1
);

  localparam int Width = 8 + FracBits;
  localparam int HangLimit = 1000;  // clocks

  logic clk_i = 0, rst_ni = 0;
  logic [InputBits-1:0] black_i, white_i, pixel_i = 0;
  logic [14:0] window_gain_i;
  logic [3:0] window_log2_span_i, mf_iterations_i;
  logic [CoefBits-1:0] k_accumulate_i, k_lowpass_i, k_smooth_i;
  logic [CoefBits*MaxLevels-1:0] k_levels_i;
  logic segment_enhanced_i, has_previous_i = 0, search_i = 0, busy_o;
  logic [2:0] level_count_i, levels_o;
  logic [7:0] mf_i, mf_o, enhanced_o, mf;
  logic [8*MaxLevels-1:0] thresholds_i, thresholds_o, thresholds, in_use;
  logic write_e1_i = 0, write_e2_i = 0, swap_e1_i = 0, swap_e2_i = 0;
  logic [LutFracBits+8:0] write_index_i;
  logic [Width:0] write_entry_i;
  logic [Width-1:0] previous_i = 0, accumulated_o, store[Pixels];
  logic [10:0] expected[Pixels];
  enh_pkg::sync_t sync_i = 0, accumulated_sync_o, sync_o;
  int script, width, height, received, stored, seed = 1;
  bit first, gaps;

  enh_datapath #(
      .MaxWidth(512), .MaxHeight(1024), .MaxLevels(MaxLevels), .HasAverage(HasAverage),
      .InputBits(InputBits), .FracBits(FracBits), .CoefBits(CoefBits), .LutFracBits(LutFracBits),
      .BinFracBits(BinFracBits), .Rounding(Rounding)
  ) dut (.*);

  function automatic logic [127:0] next();
    logic [127:0] word;
    next = $fscanf(script, "%d", word) == 1 ? word : '0;
  endfunction

  task automatic tick();
    #1 if (rst_ni) begin
      if (accumulated_sync_o.valid) store[stored++] = accumulated_o;
      if (sync_o.valid !== 1'b0 && {levels_o, enhanced_o} !== expected[received++]) $fatal(1);
    end
    clk_i = 1;
    #1 clk_i = 0;
  endtask

  task automatic settle();
    for (int n = 0; busy_o !== 1'b0; n++) if (n < HangLimit) tick(); else $fatal(1);
  endtask

  task automatic reset();
    rst_ni = 0;
    repeat (3) tick();
    rst_ni = 1;
  endtask

  task automatic load_tables();
    for (int n = 0; n < 2; n++) begin
      {write_e2_i, write_e1_i} = 2'(n + 1);
      for (int i = 0; i <= 510 << LutFracBits; i++) begin
        write_index_i = i;
        write_entry_i = next();
        tick();
      end
    end
    {write_e2_i, write_e1_i} = '0;
  endtask

  task automatic start_case();
    reset();
    {swap_e1_i, swap_e2_i} = '1;
    tick();
    {swap_e1_i, swap_e2_i} = '0;
    settle();
  endtask

  task automatic frame();
    has_previous_i = !first && k_accumulate_i != 0;
    mf_i = next();
    thresholds_i = next();
    mf = next();
    thresholds = next();
    {received, stored} = '0;
    for (int n = 0; n < width * height; n++) begin
      while (gaps && $unsigned($random(seed)) % 4 == 0) begin
        sync_i = '0;
        pixel_i = $random(seed);
        tick();
      end
      sync_i = {1'b1, n == 0, n % width == width - 1};
      pixel_i = next();
      previous_i = store[n];
      expected[n] = next();
      tick();
    end
    sync_i = '0;
    for (int n = 0; received != width * height; n++) if (n < HangLimit) tick(); else $fatal(1);
    search_i = 1;
    tick();
    search_i = 0;
    settle();
    if (mf_o !== mf || (thresholds_o & in_use) !== thresholds) $fatal(1);
    gaps = !gaps;
  endtask

  initial begin
    script = $fopen("script.txt", "r");
    black_i = next();
    white_i = next();
    window_gain_i = next();
    window_log2_span_i = next();
    k_accumulate_i = next();
    k_lowpass_i = next();
    k_smooth_i = next();
    mf_iterations_i = next();
    segment_enhanced_i = next();
    level_count_i = next();
    k_levels_i = next();
    in_use = ~({8 * MaxLevels{1'b1}} << 8 * level_count_i);
    reset();
    load_tables();
    first = next();
    for (width = next(); width != 0; width = next()) begin
      height = next();
      if (first) start_case();
      frame();
      first = next();
    end
    $display("every word matched");
    $finish;
  end

endmodule
