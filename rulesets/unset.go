package rulesets

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/typo"
)

// stockAddresses are the address variables of the configurations that come with Snort and Suricata.
var stockAddresses = []string{
	"HOME_NET", "EXTERNAL_NET",
	"AIM_SERVERS", "DC_SERVERS", "DNS_SERVERS", "FTP_SERVERS", "HTTP_SERVERS", "SIP_SERVERS",
	"SMTP_SERVERS", "SQL_SERVERS", "SSH_SERVERS", "TELNET_SERVERS",
	"DNP3_CLIENT", "DNP3_SERVER", "ENIP_CLIENT", "ENIP_SERVER", "MODBUS_CLIENT", "MODBUS_SERVER",
}

// An unsetUse is the mention, direct or through other variables, of one that nothing defines.
type unsetUse struct {
	name    string
	negated bool
}

func compareUses(a, b unsetUse) int {
	if a.name != b.name || a.negated == b.negated {
		return cmp.Compare(a.name, b.name)
	}
	if a.negated {
		return -1
	}
	return 1
}

// checkUnset refuses a pass rule whose addresses rest on an unset variable: they would match
// anything, and silence all other rules. For other rules it warns, once for each variable,
// unless that is a stock one which is not negated, and so plainly means "any".
func (r *resolver) checkUnset(d *draft) *syntaxError {
	for i, set := range [...]*AddressSet{d.SrcAddrs, d.DstAddrs} {
		offset := d.endpoints[2*i].offset
		for _, use := range set.undefined {
			if d.Action == Pass {
				return &syntaxError{offset, fmt.Sprintf("$%s is not set, and a pass rule could silence all traffic without it%s", use.name, r.defined.hint(use.name, stockAddresses))}
			}
			if !r.namedUnset[use.name] && (use.negated || !slices.Contains(stockAddresses, use.name)) {
				r.namedUnset[use.name] = true
				r.set.Warnings = append(r.set.Warnings, d.Problem(offset, use.consequence()+r.defined.hint(use.name, stockAddresses)))
			}
		}
	}
	return nil
}

func (u unsetUse) consequence() string {
	switch {
	case followsHomeNet(u.name):
		return fmt.Sprintf("$%s is not set, so it stands for $HOME_NET", u.name)
	case u.negated:
		return fmt.Sprintf("$%s is not set, so it matches any address, and so does !$%[1]s", u.name)
	}
	return fmt.Sprintf("$%s is not set, so it matches any address", u.name)
}

// hint suggests, for a name that is not a stock one, the nearest that is, or that is defined.
func (v variables) hint(name string, stock []string) string {
	if slices.Contains(stock, name) {
		return ""
	}
	return typo.Hint("$", name, slices.Values(slices.AppendSeq(slices.Clone(stock), maps.Keys(v))))
}

// warnOfMistypedOverrides names each of Options.Variables that no rule uses, if it is near a
// name that some rule does use. With HOMENET given, $HOME_NET would match anything in silence.
func (r *resolver) warnOfMistypedOverrides() {
	used := slices.AppendSeq(slices.Collect(maps.Keys(r.addresses.variables)), maps.Keys(r.ports.variables))
	for _, name := range slices.Sorted(maps.Keys(r.set.Options.Variables)) {
		if slices.Contains(used, name) || slices.Contains(stockAddresses, name) || defaultPorts[name] != "" {
			continue
		}
		if hint := typo.Hint("", name, slices.Values(used)); hint != "" {
			r.set.Warnings = append(r.set.Warnings, Problem{File: "-var", Cause: "no rule uses $" + name + hint})
		}
	}
}
