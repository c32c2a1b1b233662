// The whole enhancer at the default settings, behaviourally, as a camera would have it: a plain
// valid strobe, one frame size, fixed coefficients, statistics of its own, and names of its own.
module camera #(
    parameter int Columns = 8,
    parameter int Rows    = 6
) (
    input  logic        pclk,
    input  logic        clear,
    input  logic        enable,
    input  logic        dv,
    input  logic [ 7:0] grey,
    output logic        qv,
    output logic [10:0] q,
    output logic        done,
    output logic [ 7:0] mean,
    output logic [31:0] cuts
);
  logic signed [15:0] table1[0:2040], table2[0:2040];
  int gains[4], left[9], above[9*Columns], counts[5*256];
  int row, column, x, low, residue, bin, passed, total, weight, m;

  initial begin
    $readmemh("table1.memh", table1);
    $readmemh("table2.memh", table2);
    {gains[0], gains[1], gains[2], gains[3]} = {32'd19446, 32'd12893, 32'd14785, 32'd16496};
  end

  function int step(int y, int target, int k);
    return y + ((k * (target - y) + 16384) >>> 15);
  endfunction

  function int lowpass(int n, int value, int k);
    left[n] = column == 0 ? value : step(left[n], value, k);
    above[n*Columns+column] = row == 0 ? left[n] : step(above[n*Columns+column], left[n], k);
    return above[n*Columns+column];
  endfunction

  function int clamp(int value, int most);
    return value < 0 ? 0 : value > most ? most : value;
  endfunction

  task measure;
    m = 0;
    repeat (5) begin
      {total, weight} = '0;
      for (int i = m; i < 256; i++) {total, weight} = {total + counts[i], weight + i * counts[i]};
      m = weight / total;
    end
    mean <= 8'(m);
    for (int n = 0; n < 4; n++) begin
      m = 1;
      for (int i = 2; i < 256; i++) if (counts[256*(n+1)+i] > counts[256*(n+1)+m]) m = i;
      cuts[8*n+:8] <= 8'(m);
    end
  endtask

  always @(posedge pclk) begin
    {qv, done} <= '0;
    if (clear) begin
      {row, column} = '0;
      mean <= 8'd128;
      cuts <= 32'h01010101;
    end else if (dv && enable) begin
      if (row == 0 && column == 0) for (int i = 0; i < 5 * 256; i++) counts[i] = 0;
      x = int'(grey) << 7;
      m = int'(mean) << 7;
      low = lowpass(8, x, 12893);
      total = m + table1[1020+((low-m+16)>>>5)] + table2[1020+((x-low+16)>>>5)];
      counts[grey] = counts[grey] + 1;
      passed = 0;
      for (int n = 0; n < 4; n++) begin
        residue = x - lowpass(n, x, gains[n]);
        bin = clamp(lowpass(4 + n, residue < 0 ? -residue : residue, gains[n]) >>> 6, 255);
        if (passed == n) begin
          counts[256*(n+1)+bin] = counts[256*(n+1)+bin] + 1;
          if (bin > cuts[8*n+:8]) passed++;
        end
      end
      {qv, q} <= {1'b1, 3'(passed), 8'(clamp((total + 64) >>> 7, 255))};
      column = (column + 1) % Columns;
      if (column == 0) row = (row + 1) % Rows;
      if (column == 0 && row == 0) begin
        measure();
        done <= 1'b1;
      end
    end
  end
endmodule
