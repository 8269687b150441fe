# Written by setup.py from rows.py.
cdef enum:
    NONE = -1
    UNBOUND = -2
    TYPE = 0
    COMPLEX = 1
    SLOT = 2
    MARK = 3
    HEADER = 4
    STATE_MASK = 65535
    HALF = 16
    OWN_COMPARTMENT = 4
    COMPLEX_COMPARTMENT = 2
    PACK_LENGTH = 0
    PACK_SIZE = 1
    PACK_HEADER = 2
    LEFT = 0
    RIGHT = 1
    ABOVE = 2
    BELOW = 3
    FLIPPED = 4
    NODE_WIDTH = 5
    LINKED_SIZE = 64
    BLOCK_BITS = 4
    MOST_MATCHES = 65535
    LARGEST_SPECIES = 1000
    TRAFFIC_STRIDE = 7
    SHORTEST_STALEMATE = 16
    HASH_MASK = 2147483647
    NEEDS_ROOM = 1
    NEEDS_CACHE = 2
    NEEDS_CLASSES = 4
    BAD_RATE = 8
    BAD_LOCAL_RATE = 16
    TOO_MANY_MATCHES = 32
    HALTED = 64
    TIME = 0
    SIZE = 1
    FORCED = 0
    CHOICE = 1
    JUMP = 2
    TAKE = 3
    PIN = 4
    ANY_LINK = 0
    NO_LINK = 1
    SOME_LINK = 2
    NEW_LINK = 3
    RING_LINK = 4
    UNIT = 0
    MATCHES = 1
    RATED = 2
    MEASURE = 3
    RECOUNT = 4
    SAMPLES = 0
    SPECIES = 1
    CLASSES = 2
    KEPT = 3
    ADD = 0
    SUBTRACT = 1
    MULTIPLY = 2
    DIVIDE = 3
    POWER = 4
    MINIMUM = 5
    MAXIMUM = 6
    LESS = 7
    AT_MOST = 8
    EQUAL = 9
    UNEQUAL = 10
    AND = 11
    OR = 12
    SELECT = 13
    TOTAL = 14
    LINEAR_TABLE = 15
    STEP_TABLE = 16
    MRATIO = 17
    NEGATE = 18
    ABS = 19
    SIN = 20
    COS = 21
    TAN = 22
    COSH = 23
    EXP = 24
    LN = 25
    LOG10 = 26
    LOG2 = 27
    SQRT = 28
    FLOOR = 29
    CEIL = 30
    ASIN = 31
    ACOS = 32
    ATAN = 33
    SINH = 34
    TANH = 35
    ASINH = 36
    ACOSH = 37
    ATANH = 38
    CREATE = 0
    LOCATE = 1
    SET_STATE = 2
    STEP_STATE = 3
    COPY_STATE = 4
    MOVE = 5
    MOVE_CONNECTED = 6
    TRANSPORT = 7
    CUT = 8
    JOIN = 9
    DELETE = 10
    DISCARD = 11
    CONSTANT = 0
    VARYING = 1
    TIMED = 2
    CLASSIFIED = 4
    EVENT = 0
    LUMPING = 1
    HALT = 2
cdef struct MoleculeKind:
    int length
    int sites
    int width
    int kept
    int kept_end
    int tallied
    int tallied_end
    int rated
    int rated_end
cdef struct Site:
    int kind
    int first
    int last
    int states
    int on_state
    int on_state_end
    int on_link
    int on_link_end
cdef struct Trigger:
    int pool
    int wanted
    int hops
    int hops_end
cdef struct Hop:
    int first
    int last
    int far_type
    int far_first
    int far_last
cdef struct Step:
    int move
    int slot
    int node
    int first
    int last
    int state
    int link
    int twin
    int far_type
    int far_first
    int far_last
    int far_state
    int far_node
    int clashes
    int given
cdef struct Plan:
    int root_type
    int steps
    int counted_end
    int steps_end
    int centre
    int centre_end
    int jumps
cdef struct Hold:
    int slot
    int held
cdef struct Pool:
    int kind
    int register
    int plan
    int program
    int choices
    int gate
    int root_type
    int column
    int tally
    int drawn
    int real
cdef struct Scope:
    int by_type
    int recounts
    int recounts_end
    int measures
    int measures_end
    int inputs
    int inputs_end
cdef struct Instruction:
    int op
    int target
    int a
    int b
    int c
cdef struct Program:
    int instructions
    int instructions_end
    int result
cdef struct Probe:
    int plan
    int register
cdef struct Feature:
    int program
    int register
cdef struct Classifier:
    int rule
    int plan
    int gate
    int holds
    int holds_end
    int probes
    int probes_end
    int features
    int features_end
cdef struct Part:
    int pool
    int holds
    int holds_end
cdef struct Reactant:
    int anchor
    int pool
    int classifier
    int parts
    int parts_end
    int check
    int holds
    int holds_end
    int inert
cdef struct Edit:
    int op
    int molecule
    int site
    int far_molecule
    int far_site
    int value
cdef struct Product:
    int molecules
    int molecules_end
    int compartment
cdef struct Filter:
    int molecule
    int present
    int plans
    int plans_end
cdef struct Compartment:
    int surface
    int outside
cdef struct Rule:
    int law
    int rate
    int reactants
    int reactants_end
    int edits
    int edits_end
    int products
    int products_end
    int filters
    int filters_end
    int fragments
    int retries
    int settles
    int home
    int role
