package keyword

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unique"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
)

// A State holds a flow's flowbits and flowints. They are kept by name, so that
// they mean the same to the next ruleset. The zero value is empty.
type State struct {
	values   []flowValue
	requests *requests // nil until a "=>" rule has matched one
	// Bypassed says that a rule has asked for the flow not to be inspected further.
	Bypassed   bool
	bypassedAt uint32 // see IsBypassing
}

type flowValue struct {
	name  flowName
	value uint64
}

type flowName = unique.Handle[string]

// Size returns the bytes that the State holds outside itself.
func (s *State) Size() int { return cap(s.values)*int(unsafe.Sizeof(flowValue{})) + s.requests.size() }

// Variables returns a State that has only a copy of the flowbits and flowints.
func (s *State) Variables() State { return State{values: slices.Clone(s.values)} }

// IsEmpty reports whether nothing is set.
func (s *State) IsEmpty() bool { return s == nil || len(s.values) == 0 }

func (s *State) get(name flowName) (uint64, bool) {
	if s != nil {
		for _, v := range s.values {
			if v.name == name {
				return v.value, true
			}
		}
	}
	return 0, false
}

func (s *State) has(name flowName) bool {
	_, ok := s.get(name)
	return ok
}

func (s *State) set(name flowName, value uint64) (changed bool) {
	for i, v := range s.values {
		if v.name == name {
			s.values[i].value = value
			return v.value != value
		}
	}
	s.values = append(s.values, flowValue{name, value})
	return true
}

func (s *State) unset(name flowName) (changed bool) {
	before := len(s.values)
	s.values = slices.DeleteFunc(s.values, func(v flowValue) bool { return v.name == name })
	return len(s.values) < before
}

func parseFlowBits(b *builder, value string) error {
	arguments := split(unquote(value), ",")
	if len(arguments) == 1 && arguments[0] == "noalert" {
		b.Silent = true
		return nil
	}
	if len(arguments) < 2 {
		return errors.New("expected noalert, or a command and a name")
	}
	command, list := strings.ToLower(arguments[0]), arguments[1]
	if len(arguments) > 2 && command != "set" { // a group matters only to the commands that take one
		return errors.New("groups of flowbits are not supported")
	}
	separator, isAny := "&", strings.Contains(list, "|")
	if isAny {
		separator = "|"
	}
	texts := split(list, separator)
	if len(texts) == 0 || slices.Contains(texts, "") || isAny && strings.Contains(list, "&") {
		return fmt.Errorf("%q is not a name, or names joined by one of & and |", list)
	}
	names := make([]flowName, len(texts))
	for i, text := range texts {
		names[i] = unique.Make(text)
	}
	if isBitTest(command) {
		b.testBits(command, texts, names, isAny)
		return nil
	}
	return b.changeBits(command, texts, names)
}

func (b *builder) testBits(command string, texts []string, names []flowName, isAny bool) {
	b.Reads = append(b.Reads, texts...)
	wanted := command == "isset"
	if !wanted && len(names) > 1 && b.has(dialect.NegatesBitList) {
		isAny = !isAny
	}
	if b.compiler.filtered[texts[0]] {
		b.flowGuard(func(*Input) bool { return true })
		size := 1
		if isAny {
			size = len(texts)
		}
		for choice := range slices.Chunk(texts, size) {
			b.addFilteredBit(command, choice...)
		}
		return
	}
	if wanted && isAny {
		b.Awaits = append(b.Awaits, texts)
	} else if wanted {
		b.Awaits = slices.AppendSeq(b.Awaits, slices.Chunk(texts, 1))
	}
	b.guard(func(in *Input) bool {
		for _, name := range names {
			if (in.State.has(name) == wanted) == isAny {
				return isAny
			}
		}
		return !isAny
	})
}

func (b *builder) changeBits(command string, texts []string, names []flowName) error {
	b.Writes = append(b.Writes, texts...)
	for i, name := range names {
		if b.compiler.filtered[texts[i]] && bitCommands[command] != 0 {
			b.addFilteredBit(command, texts[i])
			continue
		}
		switch command {
		case "set":
			b.effects = append(b.effects, func(in *Input) bool { return in.State.set(name, 1) })
		case "unset":
			b.effects = append(b.effects, func(in *Input) bool { return in.State.unset(name) })
		case "toggle":
			b.Counts = true
			b.effects = append(b.effects, func(in *Input) bool { return in.State.unset(name) || in.State.set(name, 1) })
		default:
			return fmt.Errorf("the command %q is not supported", command)
		}
	}
	if command != "unset" {
		b.Sets = append(b.Sets, texts...)
	}
	return nil
}

// flowIntPrefix keeps flowints apart from flowbits, whose names have no comma.
const flowIntPrefix = "flowint,"

func parseFlowInt(b *builder, value string) error {
	arguments := split(value, ",")
	if len(arguments) < 2 || len(arguments) > 3 {
		return errors.New("expected a name, an operator and perhaps a value")
	}
	text, operator := flowIntPrefix+arguments[0], arguments[1]
	name := unique.Make(text)
	if operator == "isset" || operator == "notset" || operator == "isnotset" {
		b.Reads = append(b.Reads, text)
		b.guard(func(in *Input) bool { return in.State.has(name) == (operator == "isset") })
		return nil
	}
	if len(arguments) < 3 {
		return fmt.Errorf("%q needs a value", operator)
	}
	right := b.flowIntOperand(arguments[2])
	if update := flowIntUpdates[operator]; update != nil {
		b.Writes, b.Counts = append(b.Writes, text), true
		b.effects = append(b.effects, func(in *Input) bool {
			n, _ := in.State.get(name)
			return in.State.set(name, update(n, right(in.State))&math.MaxUint32)
		})
		return nil
	}
	relation := relations[operator]
	if relation == nil {
		return fmt.Errorf("unknown operator %q", operator)
	}
	b.Reads = append(b.Reads, text)
	b.guard(func(in *Input) bool {
		n, ok := in.State.get(name)
		return ok && relation(n, right(in.State))
	})
	return nil
}

var flowIntUpdates = map[string]func(a, b uint64) uint64{
	"=": func(_, b uint64) uint64 { return b },
	"+": func(a, b uint64) uint64 { return a + b },
	"-": func(a, b uint64) uint64 { return a - b },
}

// flowIntOperand reads a number, or the name of another flowint.
func (b *builder) flowIntOperand(text string) func(*State) uint64 {
	if n, err := parseInteger(text); err == nil {
		return func(*State) uint64 { return uint64(n) }
	}
	b.Reads = append(b.Reads, flowIntPrefix+text)
	name := unique.Make(flowIntPrefix + text)
	return func(s *State) uint64 {
		n, _ := s.get(name)
		return n
	}
}

func parseBypass(b *builder, _ string) error {
	b.effects = append(b.effects, func(in *Input) bool {
		in.State.Bypassed, in.State.bypassedAt = true, in.moment()
		return false
	})
	return nil
}

// IsBypassing reports whether the input has the very bytes on which a bypass rule has matched. They
// come as a packet, a chunk and messages, and the rules on all of those still see them.
func (s *State) IsBypassing(in *Input) bool { return s.bypassedAt == in.moment() }

// moment differs for each direction after each of a flow's packets, and is not 0 for the first billions.
func (in *Input) moment() uint32 {
	return uint32(in.Flow.Packets[0]+in.Flow.Packets[1])<<1 | uint32(in.Direction)
}
