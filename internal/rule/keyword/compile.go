package keyword

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/rule/list"
	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/internal/rule/threshold"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// AnyApp holds every protocol, and flows of none.
var AnyApp = traffic.AppSet{}.Complement()

// A Compiler compiles the rules of one ruleset, which then share their views and
// regular expressions. Goroutines may share it. The zero value is ready.
type Compiler struct {
	Patterns pcre.Compiler
	Lists    *list.Library // nil stands for one without a configuration

	mu    sync.Mutex
	views map[string]*View

	filtered      map[string]bool // flowbits: see Survey
	fileTypes     fileTypes
	variableTests map[string][]variableTest // by variable
}

// Compile returns the Program of a rule, or two for one that tests a request
// and its response, or whose file_data can also be the payload, or that tests
// a packet beside a protocol's buffer. The error is a [rulesets.Problem] or an [Unmet].
func (c *Compiler) Compile(rule *rulesets.Rule) ([]*Program, error) {
	if err := checkRequirements(rule); err != nil {
		return nil, err
	}
	variants := []variant{{}}
	switch {
	case rule.DefinesFileType():
		return c.compileFileID(rule)
	case rule.Direction == rulesets.Transaction:
		variants = []variant{{side: requestSide}, {side: responseSide}}
	case dialect.FileDataOrPayload.In(rule.Dialect) && slices.ContainsFunc(rule.Options, isFileData):
		variants = []variant{{files: decodedFiles}, {files: payloadAsFile}}
	}
	programs := make([]*Program, 0, len(variants))
	for _, v := range variants {
		b := newBuilder(c, rule)
		b.variant = v
		if err := b.build(); err != nil {
			return nil, b.problem(err.Error())
		}
		programs = append(programs, b.programs()...)
	}
	return programs, nil
}

// A variant says which of a rule's Programs is built.
type variant struct {
	side  side
	files fileSource
}

// A builder gathers a Program from a rule's options, one at a time.
type builder struct {
	*Program
	variant
	listDraft
	compiler *Compiler
	option   int // the option being read; -1 before the first and after the last

	clauses   []*clause
	sticky    *clause // the buffer chosen by keyword; nil for the payload by default
	variables []string
	frame     traffic.Buffer // Payload unless the rule has the keyword

	// What the options ask of the input, from which the scope follows.
	packetOption   int      // one that tests a packet's header; -1 if none does
	packetOptions  []int    // all of those
	packetHalf     *Program // see splitOffPacketHalf
	testsSize      bool
	noStream       bool
	onlyStream     bool
	hasStreamFrame bool
	hasWay         bool
	established    int    // the option that asks for that; -1 if none does
	notEstablished *bool  // of that test, if there is one: whether it asks for a handshake too
	hookMark       string // see hook
}

func newBuilder(c *Compiler, rule *rulesets.Rule) *builder {
	isQuiet := rule.Action == rulesets.Log || rule.Action == rulesets.Pass
	return &builder{
		Program: &Program{
			rule: rule, Sieve: Sieve{MaxSize: maxOffset}, Ways: [2]bool{true, true}, Apps: AnyApp,
			Policy: threshold.Policy{Silent: isQuiet},
		},
		compiler: c, option: -1, packetOption: -1, established: -1,
	}
}

// maxOptions is ten times what the longest public rules have.
const maxOptions = 1000

func (b *builder) build() error {
	if len(b.rule.Options) > maxOptions {
		return fmt.Errorf("more than %d options", maxOptions)
	}
	if err := b.readProtocol(); err != nil {
		return err
	}
	for i, option := range b.rule.Options {
		b.option = i
		parse, err := lookUp(option.Name, isLegacyBuffer(option.Name) && !b.has(dialect.StickyHTTP))
		if err == nil {
			err = parse(b, option.Value)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", option.Name, err)
		}
		if b.packetOption == i {
			b.packetOptions = append(b.packetOptions, i)
		}
	}
	b.lint()
	b.option = -1
	if err := firstError(b.addDeferredSteps(), b.splitOffPacketHalf()); err != nil {
		return err
	}
	if b.side != eitherSide {
		b.keepSide(b.side)
	}
	if len(b.steps) > 1 {
		b.shareOneCursor()
	}
	if filter := slices.IndexFunc(b.rule.Options, isFilter); filter >= 0 && len(b.Writes) > 0 && len(b.Rates) > 0 {
		b.FilterDecidesBits = b.hasAt(filter, dialect.FilterDecidesBits)
	}
	if err := b.link(); err != nil {
		return err
	}
	b.measureReach()
	if b.TestsHostBits() && (len(b.effects) > 0 || b.rule.Action == rulesets.Pass) {
		return errors.New("a rule that tests xbits, or a flowbit that a detection_filter decides, cannot also pass or change its flow")
	}
	if len(b.Rates) > 0 && b.rule.Action == rulesets.Pass {
		return errors.New("a pass rule cannot have a threshold or a detection_filter")
	}
	if err := b.settleScope(); err != nil {
		return err
	}
	b.settleHeader()
	b.guards = append(b.guards, b.likeHeader...)
	return b.checkFrame()
}

func (b *builder) problem(cause string) rulesets.Problem {
	offset := 0
	if b.option >= 0 {
		offset = b.rule.Options[b.option].Offset
	}
	return b.rule.Problem(offset, cause)
}

// doubt notes a fault that does not stop the rule from loading.
func (b *builder) doubt(format string, args ...any) {
	b.Doubts = append(b.Doubts, b.problem(fmt.Sprintf(format, args...)))
}

func (b *builder) guard(holds func(*Input) bool) {
	b.guards = append(b.guards, guard{holds, b.option})
}

// packetGuard adds a test that only a single packet can answer.
func (b *builder) packetGuard(holds func(*traffic.Packet) bool) {
	b.packetOption = b.option
	b.guard(func(in *Input) bool { return in.Packet != nil && holds(in.Packet) })
}

// flowGuard adds a test that fails where there is no flow.
func (b *builder) flowGuard(holds func(*Input) bool) {
	b.guard(func(in *Input) bool { return in.Flow != nil && holds(in) })
}

// add appends a step on the current buffer. Outside Snort 3, a relative step
// with no sticky buffer follows the last match, into whichever buffer that was.
func (b *builder) add(s step, t traits) {
	c := b.sticky
	if c == nil && t.relative {
		for i := range b.steps {
			if b.steps[i].moves {
				c = b.steps[i].clause
			}
		}
	}
	if c == nil {
		c = b.sharedClause(b.payloadView())
	}
	b.addTo(c, s, t)
}

func (b *builder) addTo(c *clause, s step, t traits) {
	b.steps = append(b.steps, node{step: s, traits: t, option: b.option, clause: c})
}

// newClause begins a run of steps with the cursor at the start of a view.
func (b *builder) newClause(v *View) *clause {
	c := &clause{view: v, option: -1, nonEmpty: !b.hasQuietly(dialect.TestsEmptyBuffer)}
	b.clauses = append(b.clauses, c)
	return c
}

// sharedClause continues the last run of steps on a view, where it left the cursor.
func (b *builder) sharedClause(v *View) *clause {
	for _, c := range slices.Backward(b.clauses) {
		if c.view == v {
			return c
		}
	}
	return b.newClause(v)
}
