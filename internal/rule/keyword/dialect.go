package keyword

import (
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/rule/dialect"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A Guess is an option that means something else in a dialect that fits the rule just as well.
type Guess struct {
	Option int // index in the rule's Options; -1 for the header
	Rival  rulesets.Dialect
}

// has reports whether the rule's dialect has a trait, and notes a Guess if the current
// option depends on one. So ask it last, once the trait is known to matter.
func (b *builder) has(t dialect.Trait) bool { return b.hasAt(b.option, t) }

func (b *builder) hasAt(option int, t dialect.Trait) bool {
	if rival, differs := t.Rival(b.rule); differs {
		b.Guesses = append(b.Guesses, Guess{option, rival})
	}
	return t.In(b.rule.Dialect)
}

// hasQuietly is for the traits that nearly all rules touch and nearly no traffic shows.
func (b *builder) hasQuietly(t dialect.Trait) bool { return t.In(b.rule.Dialect) }

// mayHave is for a syntax that only some dialects have: a rule that uses it is in one of those, if it can be.
func (b *builder) mayHave(t dialect.Trait) bool {
	_, differs := t.Rival(b.rule)
	return differs || b.hasQuietly(t)
}

// octalIf rewrites a number with a leading 0 as [fromOctal] does, if the dialect has the trait.
func (b *builder) octalIf(t dialect.Trait, text string) string {
	if decimal := fromOctal(text); decimal != text && b.has(t) {
		return decimal
	}
	return text
}

// fromOctal turns "010" into "8", as C reads it, and leaves any other text.
func fromOctal(text string) string {
	if digits := strings.TrimLeft(text, "+-"); len(digits) > 2 && digits[0] == '0' {
		if n, err := strconv.ParseInt(text, 8, 64); err == nil {
			return strconv.FormatInt(n, 10)
		}
	}
	return text
}

// settleHeader decides what the dialect makes of the rule's header, once the scope is known.
func (b *builder) settleHeader() {
	namesApp := !AppsNamed(b.Protocol).Empty()
	if b.testsOnlyProtocol() {
		b.matchOncePerProtocol()
	}
	if b.Protocol == "pkthdr" && b.Scope == Packets && !b.AwaitsEvent {
		b.Scrutiny |= traffic.LinkLayer
	}
	b.requireHandshake(namesApp)
	b.ImpliesService = (namesApp || b.HasService || b.Apps != AnyApp) && b.has(dialect.ServiceImplied)
	b.PassesFlow = b.rule.Action == rulesets.Pass && (b.Scope != Packets || b.IsBare()) && b.has(dialect.PassCoversFlow)

	onlySets := !b.Counts && len(b.Writes) == len(b.Sets)
	b.OncePerFlow = b.IsBare() && onlySets && !namesApp && b.Apps == AnyApp && b.Ways == [2]bool{true, true} &&
		b.rule.SrcAddrs.IsPlain() && b.rule.DstAddrs.IsPlain() && b.has(dialect.HeaderOncePerFlow)
}
