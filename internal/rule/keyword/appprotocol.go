package keyword

import (
	"errors"
	"fmt"
	"slices"
	"unique"

	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A protocolTest is the list of app-layer-protocol.
type protocolTest struct {
	apps                     traffic.AppSet
	failed, unknown, negated bool
}

// protocolModes say which protocol of a flow is tested. With no mode it is the current one.
var protocolModes = map[string]func(t *protocolTest, in *Input) bool{
	"to_server": func(t *protocolTest, in *Input) bool { return t.holds(in, in.appOf(traffic.ToServer)) },
	"to_client": func(t *protocolTest, in *Input) bool { return t.holds(in, in.appOf(traffic.ToClient)) },
	"original":  func(t *protocolTest, in *Input) bool { return t.holds(in, in.originalApp()) },
	"either": func(t *protocolTest, in *Input) bool {
		client, server := in.appOf(traffic.ToServer), in.appOf(traffic.ToClient)
		if t.negated && client != traffic.AppUnknown && server != traffic.AppUnknown {
			return t.holds(in, client) && t.holds(in, server)
		}
		return t.holds(in, client) || t.holds(in, server)
	},
}

func parseAppProtocol(b *builder, value string) error {
	value, negated := cutNegation(value)
	first, qualifiers, err := positional(unquote(value), 1, "a protocol's name")
	if err != nil {
		return err
	}
	list, negatedWithin := cutNegation(first[0])
	t := &protocolTest{negated: negated != negatedWithin}
	if err := t.add(split(list, "|"), slices.Contains(qualifiers, "exact")); err != nil {
		return err
	}
	for _, mode := range qualifiers {
		if holds := protocolModes[mode]; holds != nil {
			b.Scrutiny |= traffic.EachSide
			b.flowGuard(func(in *Input) bool { return holds(t, in) })
			return nil
		} else if mode != "exact" && mode != "final" && mode != "direction" {
			return unknownArgument(mode, "direction", "to_server", "to_client", "either", "final", "original", "exact")
		}
	}
	apps := t.apps
	if t.negated {
		apps = apps.Complement()
	}
	if t.negated || t.failed || t.unknown {
		apps = apps.Union(traffic.Apps(traffic.AppUnknown))
		b.flowGuard(func(in *Input) bool { return t.holds(in, in.App) })
	}
	b.Apps = b.Apps.Intersect(apps)
	return nil
}

func (t *protocolTest) add(names []string, exact bool) error {
	for _, name := range names {
		apps := AppsNamed(name)
		switch {
		case name == "failed":
			t.failed = true
		case name == "unknown" && t.negated:
			return errors.New("unknown cannot be negated")
		case name == "unknown":
			t.unknown = true
		case apps.Empty():
			return fmt.Errorf("the protocol %q is not recognised", name)
		case name == "http" && exact:
			return errors.New("no flow is exactly http: write http1 or http2")
		}
		for app := traffic.AppUnknown + 1; app < traffic.MaxApps; app++ {
			if apps.Has(app) && (!exact || app.String() == name || name == "http1" && app.String() == "http") {
				t.apps = t.apps.Union(traffic.Apps(app))
			}
		}
	}
	return nil
}

// holds tests one of the flow's protocols. One that is not yet known matches no negation.
func (t *protocolTest) holds(in *Input, app traffic.App) bool {
	switch {
	case app != traffic.AppUnknown:
		return t.apps.Has(app) != t.negated
	case in.App == traffic.AppUnknown && in.Flow.HasShownEnough():
		return t.failed != t.negated
	}
	return t.unknown
}

// originalApp returns the protocol that the flow has changed from, if it has.
func (in *Input) originalApp() traffic.App {
	if earliest := in.Flow.Sides.Earliest; earliest != in.App {
		return earliest
	}
	return traffic.AppUnknown
}

// appOf returns the protocol that one side speaks.
func (in *Input) appOf(d traffic.Direction) traffic.App {
	switch sides := &in.Flow.Sides; {
	case !sides.Spoken[d]:
		return traffic.AppUnknown
	case sides.First[d] != traffic.AppUnknown && in.originalApp() == traffic.AppUnknown:
		return sides.First[d]
	}
	return in.App
}

// testsOnlyProtocol reports whether the rule is about a flow's protocol, and about nothing that changes from packet to packet.
func (b *builder) testsOnlyProtocol() bool {
	if b.Scope != Packets || b.noStream || b.ReadsBytes() || len(b.Reads) > 0 || !slices.ContainsFunc(b.rule.Options, isProtocolTest) {
		return false
	}
	return !slices.ContainsFunc(b.guards, func(g guard) bool {
		return g.option < 0 || !isProtocolTest(b.rule.Options[g.option]) && b.rule.Options[g.option].Name != "flow"
	})
}

func isProtocolTest(option rulesets.Option) bool { return option.Name == "app-layer-protocol" }

// matchOncePerProtocol lets such a rule match once in each direction, and again if the protocol changes.
func (b *builder) matchOncePerProtocol() {
	var names [2]flowName
	for way := range names {
		names[way] = unique.Make(fmt.Sprintf("protocol,%d:%d,%d", b.rule.GID, b.rule.SID, way))
	}
	b.flowGuard(func(in *Input) bool {
		app, matched := in.State.get(names[in.Direction])
		hasSpoken := in.Flow.HasSpoken(in.Direction) || in.App == traffic.AppUnknown
		return hasSpoken && (!matched || app != uint64(in.App))
	})
	b.effects = append(b.effects, func(in *Input) bool {
		in.State.set(names[in.Direction], uint64(in.App))
		return false
	})
}
