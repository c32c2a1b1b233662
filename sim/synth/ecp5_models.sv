// The two ECP5 blocks for which Yosys has no simulation model, in the modes that it uses for us.
// Pins that the real cells number one by one are gathered into buses: see sim/tb/netlist.py.

// Unregistered and unsigned.
module model_MULT18X18D (
    input  logic [17:0] A,
    input  logic [17:0] B,
    output logic [35:0] P
);

  assign P = 36'(A) * 36'(B);

endmodule

// Port A writes and port B reads, at one width, on one clock, with no output register.
// At 18 and 36 bits the low address pins enable 9-bit bytes; at 36, a word spans both ports' pins.
module model_DP16KD #(
    parameter int DATA_WIDTH_A = 18
) (
    input  logic        CLKA,
    input  logic        CEA,
    input  logic        WEA,
    input  logic        CEB,
    input  logic [13:0] ADA,
    input  logic [13:0] ADB,
    input  logic [17:0] DIA,
    input  logic [17:0] DIB,
    output logic [17:0] DOA,
    output logic [17:0] DOB
);

  localparam int Width = DATA_WIDTH_A;
  localparam int Low = $clog2(Width + 1) - 1;  // the lowest pin of a word's address

  logic [Width-1:0] words[2**(14-Low)];
  logic [Width-1:0] word;
  logic [35:0] data, mask;

  // What is read from a word as it is written is not defined, so here it is wrong.
  logic collision;
  assign collision = CEA && WEA && mask[0] && ADA[13:Low] == ADB[13:Low];

  assign data = {DIB, DIA};
  assign mask = Width < 18 ? '1 : {{9{ADA[3]}}, {9{ADA[2]}}, {9{ADA[1]}}, {9{ADA[0]}}};
  assign {DOB, DOA} = Width == 36 ? 36'(word) : {18'(word), 18'b0};

  always_ff @(posedge CLKA) begin
    if (CEA && WEA) words[ADA[13:Low]] <= Width'(data & mask | 36'(words[ADA[13:Low]]) & ~mask);
    if (CEB) word <= words[ADB[13:Low]] ^ {Width{collision}};
  end

endmodule
