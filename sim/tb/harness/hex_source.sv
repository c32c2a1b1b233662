// Streams the words of the file Name.hex, in hexadecimal, one a line, as fast as they are taken.
module hex_source #(
    parameter Name = "input",
    parameter int Width = 16
) (
    input  logic             clk_i,
    input  logic             enable_i,
    output logic             valid_o,
    output logic [Width-1:0] data_o,
    input  logic             ready_i
);

  int file, found;
  logic [Width-1:0] word;

  initial begin
    file = $fopen({Name, ".hex"}, "r");
    found = 1;
    valid_o = 1'b0;
  end

  always @(posedge clk_i) begin
    if (enable_i && found == 1 && (ready_i || !valid_o)) begin
      found = $fscanf(file, "%h", word);
      valid_o <= found == 1;
      data_o  <= word;
    end
  end

endmodule
