package detect

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/httpmsg"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// SeesJoinedFiles reports whether the rule is run on a file that has been joined from HTTP's ranges. Only Suricata joins those.
func (r *Rule) SeesJoinedFiles() bool {
	return r.Dialect == rulesets.Suricata && hasFile(&r.program.Needs)
}

func hasFile(needs *traffic.Needs) bool {
	return needs.Buffers.Has(traffic.FileData) || needs.Buffers.Has(httpmsg.ResponseBody)
}

// ReadsJoinedFiles reports whether any rule is.
func (rs *Ruleset) ReadsJoinedFiles() bool {
	return hasFile(&rs.needs) && slices.ContainsFunc(rs.rules, (*Rule).SeesJoinedFiles)
}

// Variables returns a state that has only a copy of the flowbits and flowints, and shares nothing with s.
func (s *FlowState) Variables() *FlowState { return &FlowState{State: s.State.Variables()} }
