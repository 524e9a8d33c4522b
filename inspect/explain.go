package inspect

import "fmt"

// Explain returns a ruleset that alerts as rs does, and also notes how the rule with
// the given sid fares on each input. Once an engine has run it and been flushed, the
// explanation lists, for the given number of flows that came closest, which options
// held and which failed, and names the pass rules and filters that silenced matches. To trace
// several rules, call Explain on the result. The text is for people to read, and may change.
func (rs *Ruleset) Explain(sid uint32, flows int) (traced *Ruleset, explanation fmt.Stringer, err error) {
	compiled, x, err := rs.compiled.Explain(sid, flows)
	if err != nil {
		return nil, nil, err
	}
	return &Ruleset{compiled}, x, nil
}
