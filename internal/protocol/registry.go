package protocol

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Keyword is what a rule keyword from a protocol's schema stands for: a test of Number, or
// else the choice of Buffer, narrowed to one header field if Field is set.
type Keyword struct {
	IsNumber bool
	Number   traffic.Number
	Buffer   traffic.Buffer
	Field    string
}

// A probe is one of a protocol's probes for one transport.
type probe struct {
	app  traffic.App
	rank decoder.Rank
	test decoder.ProbeFunc
}

// The tables that Register derives from the descriptors. They are read-only once main starts.
var (
	descriptors [traffic.MaxApps]decoder.Protocol
	offers      [traffic.MaxApps]traffic.Needs // the union of each protocol's schemas

	streamProbes, datagramProbes []probe // in the order in which they are tried
	upgradeProbes                []probe

	allApps    = traffic.Apps(traffic.AppUnknown)
	appsByName = map[string]traffic.AppSet{traffic.AppUnknown.String(): allApps}
	bufferApps [traffic.MaxBuffers]traffic.AppSet
	numberApps [traffic.MaxNumbers]traffic.AppSet
	keywords   = map[string]Keyword{}
	events     = map[string]bool{}
)

// Register makes a protocol known to parsers and rules. Call it only from an init function.
// It panics if the descriptor clashes with an earlier one.
func Register(p decoder.Protocol) {
	if allApps.Has(p.App) {
		panic(fmt.Sprintf("protocol %v is registered twice, or has no App", p.App))
	}
	self := traffic.Apps(p.App)
	descriptors[p.App], allApps = p, allApps.Union(self)
	for _, name := range p.App.Names() {
		appsByName[name] = appsByName[name].Union(self)
	}
	for _, pr := range p.Probes {
		addProbe(&streamProbes, probe{p.App, pr.Rank, pr.Stream})
		addProbe(&datagramProbes, probe{p.App, pr.Rank, pr.Datagram})
		if pr.Upgrades {
			addProbe(&upgradeProbes, probe{p.App, pr.Rank, pr.Stream})
		}
	}
	offer := &offers[p.App]
	for _, schema := range p.Schemas {
		offer.AddAll(&schema.Offer)
		offer.Buffers.AddAll(&schema.Frames)
		for _, event := range schema.Events {
			events[event] = true
		}
	}
	for b := range offer.Buffers.All() {
		bufferApps[b] = bufferApps[b].Union(self)
		addKeywords(Keyword{Buffer: b}, b.Info().Keyword)
		addKeywords(Keyword{Buffer: b}, b.Info().Aliases...)
		for name, field := range b.Info().FieldKeywords {
			addKeywords(Keyword{Buffer: b, Field: field}, name)
		}
	}
	for n := range offer.Numbers.All() {
		numberApps[n] = numberApps[n].Union(self)
		addKeywords(Keyword{IsNumber: true, Number: n}, n.Info().Keywords...)
	}
}

func addProbe(list *[]probe, p probe) {
	if p.test != nil {
		*list = append(*list, p)
		slices.SortStableFunc(*list, func(a, b probe) int { return cmp.Compare(a.rank, b.rank) })
	}
}

// addKeywords accepts a name again with the same meaning, since protocols share schemas.
func addKeywords(meaning Keyword, names ...string) {
	for _, name := range names {
		if known, ok := keywords[name]; ok && known != meaning {
			panic(fmt.Sprintf("the keyword %q is declared twice", name))
		}
		keywords[name] = meaning
	}
}

// KeywordNamed returns what a keyword stands for, or false if no protocol declares it.
func KeywordNamed(name string) (Keyword, bool) {
	k, ok := keywords[name]
	return k, ok
}

// KeywordNames yields every name that KeywordNamed knows.
func KeywordNames() iter.Seq[string] { return maps.Keys(keywords) }

// HasEvent reports whether some protocol can raise the event.
func HasEvent(name string) bool { return events[name] }

// AppsNamed returns the protocols that a name in a rule's header or service option stands
// for, in any dialect and letter case: "http" is both versions. An unknown name gives none.
func AppsNamed(name string) traffic.AppSet { return appsByName[strings.ToLower(name)] }

// AppsWithBuffer returns the protocols on which a rule can ask for b.
func AppsWithBuffer(b traffic.Buffer) traffic.AppSet {
	if b == traffic.Payload || b == traffic.Event {
		return allApps
	}
	return bufferApps[b]
}

// AppsWithNumber returns the protocols whose messages can have n.
func AppsWithNumber(n traffic.Number) traffic.AppSet { return numberApps[n] }
