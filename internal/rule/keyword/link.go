package keyword

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// link puts the steps in their running order, each clause behind a step that
// chooses its buffer, and works out where each failure goes back to.
func (b *builder) link() error {
	var order []*clause
	for _, n := range b.steps {
		if !slices.Contains(order, n.clause) {
			order = append(order, n.clause)
		}
	}
	// A buffer that is named but not read must still be there.
	for _, c := range b.clauses {
		if c.option >= 0 && !slices.Contains(order, c) && (c.view == nil || !c.view.IsPayload()) {
			order = append(order, c)
		}
	}
	linked := make([]node, 0, len(order)+len(b.steps))
	for _, c := range order {
		linked = append(linked, b.selector(c))
		for _, n := range b.steps {
			if n.clause == c {
				linked = append(linked, n)
			}
		}
	}
	b.steps, b.hasVariables = linked, len(b.variables) > 0
	if b.packetOption >= 0 && len(order) == 1 &&
		readsPayload(linked[0]) && !slices.ContainsFunc(linked[1:], isPositive) && b.hasAt(b.steps[len(linked)-1].option, dialect.NegatesOnNoPayload) {
		order[0].absence = absentIsEmpty
	}
	return b.linkFailures()
}

// isPositive reports whether a step is anything but a negated content.
func isPositive(n node) bool {
	c, ok := n.step.(*content)
	return !ok || !c.negated
}

// linkFailures sets where the search resumes when a step fails: at the latest earlier step
// that gives it, or any step after it, a buffer, a position or a variable. Another match of
// the steps in between could change nothing. In
//
//	content:"a"; content:"b"; content:"c"; distance:0;
//
// a failure of "c" tries the next "b", but never another "a".
func (b *builder) linkFailures() error {
	for i := range b.steps {
		b.steps[i].back = -1
	}
	depend := func(step, source int) {
		for i := source + 1; i <= step; i++ {
			b.steps[i].back = max(b.steps[i].back, source)
		}
	}
	var selector, mover int
	var definer [maxVariables]int
	var defined variableSet
	for i := range b.steps {
		n := &b.steps[i]
		if missing := n.reads &^ defined; missing != 0 {
			b.option = n.option
			return fmt.Errorf("%s is used in a buffer that is read before the one that defines it", b.variables[missing.first()])
		}
		for rest := n.reads; rest != 0; rest &= rest - 1 {
			depend(i, definer[rest.first()])
		}
		switch {
		case n.selects:
			selector, mover = i, i
		case n.relative:
			depend(i, mover)
			if s, ok := b.steps[mover].step.(*regexSearch); ok {
				s.exact = true
				s.overlaps = !s.FromStart && b.hasAt(b.steps[mover].option, dialect.PCRERetryOverlaps)
			}
		}
		depend(i, selector)
		if n.moves {
			mover = i
		}
		if n.defines != 0 {
			defined |= n.defines
			definer[n.defines.first()] = i
		}
		b.inspectStep(i)
	}
	return nil
}

// An anchored step counts from an end of its buffer.
type anchored interface {
	anchors() (start, end bool)
}

// inspectStep notes what a step says about the Program as a whole.
func (b *builder) inspectStep(i int) {
	n := &b.steps[i]
	if s, ok := n.step.(*content); ok {
		b.option = n.option
		s.check(b, n.clause)
		b.option = -1
		if !s.negated && n.clause.isRequired() && n.clause.view.IsVerbatim() {
			b.Sieve.MinSize = max(b.Sieve.MinSize, len(s.text))
		}
	}
	b.NeedsPayload = b.NeedsPayload || readsPayload(*n) && n.clause.absence == absentFails
	s, ok := n.step.(anchored)
	if !ok || n.clause.view == nil || !n.clause.view.IsPayload() {
		return
	}
	start, end := s.anchors()
	first := b.steps[i-1].selects // a relative step then counts from the start too
	b.FromStart = b.FromStart || start && (!n.relative || first)
	b.FromEnd = b.FromEnd || end
}

// settleScope decides on which inputs the Program runs.
func (b *builder) settleScope() error {
	for _, n := range b.steps {
		if v := n.clause.view; n.selects && v != nil && v.inMessage() {
			b.need(v.buffer)
			if n.clause.absence != absentFails && v.buffer.Section() == traffic.Body { // a message without a body brings none of its buffers
				b.Needs.Buffers.Add(httpmsg.NoBody)
				b.Inspected.Add(httpmsg.NoBody)
			}
		}
	}
	b.settleHook()
	switch {
	case b.Needs != traffic.Needs{}:
		return b.settleMessages()
	case b.onlyStream && b.packetOption < 0 && !b.noStream:
		b.Scope = Streams
	case b.packetOption >= 0 || b.testsSize || b.noStream || !slices.ContainsFunc(b.steps, readsPayload):
		b.Scope = Packets
	default:
		b.Scope = Payloads
	}
	return nil
}

// need notes that the Program reads a buffer of a message.
func (b *builder) need(buffer traffic.Buffer) {
	b.Needs.Buffers.Add(buffer)
	b.Inspected.Add(buffer)
	b.Apps = b.Apps.Intersect(protocol.AppsWithBuffer(buffer))
}

func (b *builder) settleMessages() error {
	b.Scope = Messages
	if b.packetOption >= 0 {
		b.option = b.packetOption
		return errors.New(b.rule.Options[b.option].Name + ": in a pass rule or a \"=>\" rule, a test of one packet cannot be combined with a protocol's buffers")
	}
	if b.Apps.Empty() || b.mixesDNSWithHTTP() {
		return errors.New("no protocol has all of the rule's buffers")
	}
	section, only := traffic.Head, [2]bool{}
	for buffer := range b.Needs.Buffers.All() {
		section = max(section, buffer.Section())
		only[traffic.ToServer] = only[traffic.ToServer] || !buffer.Travels(traffic.ToClient)
		only[traffic.ToClient] = only[traffic.ToClient] || !buffer.Travels(traffic.ToServer)
	}
	b.Sections[section] = true

	isWeb := b.Apps.Without(webApps).Empty()
	// A response also shows its request's URI, but a rule on the URI is about
	// requests unless it says otherwise.
	if isWeb && !b.hasWay && only[traffic.ToServer] && !only[traffic.ToClient] &&
		!b.Needs.Buffers.Has(traffic.FileText) {
		b.Ways[traffic.ToClient] = false
	}
	if isWeb && b.hasQuietly(dialect.HTTPNeedsVersion) {
		b.guard(isHTTPToSnort)
	} else if isWeb && slices.ContainsFunc(slices.Collect(b.Needs.Buffers.All()), httpmsg.IsOneField) {
		b.guard(isNoRepeat)
	}
	if b.testsSize || slices.ContainsFunc(b.steps, readsPayload) {
		b.needPayload(isWeb, section)
	}
	if b.readsForm {
		b.needForm()
	}
	return nil
}

// needPayload lets a rule on messages read their plain bytes as well. Of HTTP,
// Snort 3 shows only the body in that way; the others show the head too.
func (b *builder) needPayload(isWeb bool, section traffic.Section) {
	b.Needs.Buffers.Add(traffic.Payload)
	if isWeb && !b.hasQuietly(dialect.PayloadLacksHead) {
		b.Needs.Buffers.Add(httpmsg.Start)
	}
	if isWeb && section == traffic.Head {
		b.Sections[traffic.Body] = true
		b.Inspected = traffic.BufferSet{}
	}
}

func readsPayload(n node) bool { return n.clause.view != nil && n.clause.view.IsPayload() }

var webApps = protocol.AppsNamed("http")

// maxVariables bounds the values that one rule can extract or compute.
const maxVariables = 32

// A variableSet has a bit for each of a rule's variables.
type variableSet uint32

func (s variableSet) first() int { return bits.TrailingZeros32(uint32(s)) }

// define makes a new variable, which hides any earlier one of its name.
func (b *builder) define(name string) (variableSet, error) {
	if name == "" || isDigit(name[0]) || name[0] == '-' {
		return 0, fmt.Errorf("%q is not a variable's name", name)
	}
	if len(b.variables) == maxVariables {
		return 0, fmt.Errorf("more than %d variables", maxVariables)
	}
	b.variables = append(b.variables, name)
	return 1 << (len(b.variables) - 1), nil
}

// variable returns the latest variable of a name, or the empty set.
func (b *builder) variable(name string) variableSet {
	for i, known := range slices.Backward(b.variables) {
		if known == name {
			return 1 << i
		}
	}
	return 0
}
