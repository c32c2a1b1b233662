// One line of memory. A clock after a word goes in, the word that was at its column comes out.
module dif_line #(
    parameter  int Width    = 16,
    parameter  int Depth    = 1024,
    localparam int AddrBits = Depth > 1 ? $clog2(Depth) : 1
) (
    input  logic                clk_i,
    input  logic                valid_i,
    input  logic [AddrBits-1:0] column_i,
    input  logic [   Width-1:0] data_i,
    output logic [   Width-1:0] above_o
);

  (* ram_style = "block" *)
  logic [Width-1:0] words_q[Depth];

  always_ff @(posedge clk_i) begin
    if (valid_i) begin
      above_o <= words_q[column_i];
      words_q[column_i] <= data_i;
    end
  end

endmodule
