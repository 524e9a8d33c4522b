package keyword

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unique"

	"github.com/dpimatch/dpimatch/internal/rule/pcre"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A pcre can capture text into a variable of the flow or the packet, in which flowvar and pktvar
// look for a string. All those strings are known beforehand, so the text is not kept: whoever
// captures it looks for each of them, and notes the outcomes as it would flowbits.

// A variableTest is the value of flowvar or pktvar.
type variableTest struct {
	variable string // "flow:name" or "pkt:name"
	text     []byte
}

func readVariableTest(option rulesets.Option) (variableTest, error) {
	name, quoted, ok := strings.Cut(option.Value, ",")
	if !ok {
		return variableTest{}, errors.New("expected a name and a string")
	}
	text, err := decodeBytes(unquote(quoted), false, false)
	return variableTest{strings.TrimSuffix(option.Name, "var") + ":" + strings.TrimSpace(name), text}, err
}

func (t variableTest) String() string { return fmt.Sprintf("%s,%x", t.variable, t.text) }

// stamp is what is noted if the string is there. That of a packet's variable holds for the packet alone.
func (t variableTest) stamp(in *Input) uint64 {
	if strings.HasPrefix(t.variable, "pkt:") {
		return in.Flow.Packets[0] + in.Flow.Packets[1]
	}
	return 1
}

// surveyVariables finds what the rules look for in each variable.
func (c *Compiler) surveyVariables(rules []*rulesets.Rule) {
	c.variableTests = map[string][]variableTest{}
	for _, rule := range rules {
		for _, option := range rule.Options {
			if option.Name != "flowvar" && option.Name != "pktvar" {
				continue
			}
			if t, err := readVariableTest(option); err == nil {
				c.variableTests[t.variable] = append(c.variableTests[t.variable], t)
			}
		}
	}
}

func parseVariableTest(b *builder, _ string) error {
	t, err := readVariableTest(b.rule.Options[b.option])
	name := unique.Make(t.String())
	b.Reads = append(b.Reads, t.String())
	b.flowGuard(func(in *Input) bool {
		stamp, ok := in.State.get(name)
		return ok && stamp == t.stamp(in)
	})
	return err
}

// A capture is a group of a pcre whose text some rule tests.
type capture struct {
	pcre.Extractor
	tests []variableTest
	names []flowName // of the tests
}

// addCaptures takes the variables of the last step's groups: in order from a list such as
// "flow:a, pkt:b", or else from names such as (?P<flow_a>…).
func (b *builder) addCaptures(list string) {
	s := b.steps[len(b.steps)-1].step.(*regexSearch)
	variables := split(list, ",")
	if list == "" {
		for _, name := range s.GroupNames() {
			variables = append(variables, strings.Replace(name, "_", ":", 1))
		}
	}
	for i, variable := range variables {
		variable = strings.ReplaceAll(variable, " ", "")
		c := capture{tests: b.compiler.variableTests[variable]}
		if c.tests == nil || s.negated || i >= len(s.GroupNames()) {
			continue
		}
		for _, t := range c.tests {
			c.names, b.Writes = append(c.names, unique.Make(t.String())), append(b.Writes, t.String())
		}
		c.Extractor = s.Group(i + 1)
		s.captures, b.captures = append(s.captures, c), true
	}
}

// capture notes the outcomes of the tests of what p has just captured, and reports whether any has changed.
func (e *Evaluator) capture(p *Program) (changed bool) {
	for i, n := range p.steps {
		s, ok := n.step.(*regexSearch)
		if !ok || e.frames[i].excused {
			continue
		}
		subject, _ := s.subject(&e.frames[i].cursor)
		for _, c := range s.captures {
			text, _ := e.PCRE.Extract(c.Extractor, subject)
			for k, t := range c.tests {
				if bytes.Contains(text, t.text) {
					changed = e.State.set(c.names[k], t.stamp(&e.Input)) || changed
				} else {
					changed = e.State.unset(c.names[k]) || changed
				}
			}
		}
	}
	return changed
}
