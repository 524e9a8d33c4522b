package keyword

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/dpimatch/dpimatch/internal/base/typo"
	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/rule/transform"
	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// keywordNames lists what an option can be called, with those that package rulesets reads.
var keywordNames = sync.OnceValue(func() []string {
	names := []string{"msg", "gid", "sid", "rev", "classtype", "priority", "enable"}
	names = slices.AppendSeq(names, maps.Keys(keywords))
	names = slices.AppendSeq(names, maps.Keys(transform.Plain))
	names = slices.AppendSeq(names, maps.Keys(legacyBuffers))
	names = slices.AppendSeq(names, protocol.KeywordNames())
	return slices.DeleteFunc(names, func(name string) bool { return strings.ContainsAny(name, " :") })
})

func keywordHint(name string) string { return typo.Hint("", name, slices.Values(keywordNames())) }

// lint notes the slips that show once all of a rule's options are read.
func (b *builder) lint() {
	for i, option := range b.rule.Options {
		switch b.option = i; option.Name {
		case "content", "uricontent", "pcre", "regex":
			b.lintCharacters(option)
		}
	}
	for _, c := range b.clauses {
		if c.view == nil || c.view.IsPayload() || c.absence != absentFails {
			continue
		}
		first := slices.IndexFunc(b.steps, func(n node) bool { return n.clause == c })
		if b.option = c.option; b.option < 0 && first >= 0 {
			b.option = b.steps[first].option
		}
		if c.option >= 0 && first < 0 {
			b.doubt("%s: nothing reads the buffer: a sticky buffer is for the options after it", b.rule.Options[c.option].Name)
		}
		if b.option >= 0 {
			b.lintDirection(c.view)
		}
	}
}

// lintCharacters finds what web pages and word processors put in place of plain text.
func (b *builder) lintCharacters(option rulesets.Option) {
	for _, r := range option.Value {
		if kind := pastedKind(r); kind != "" {
			b.doubt("%s: it holds %U, %s: retype it, or write its bytes (% X) in hex if it is meant", option.Name, r, kind, string(r))
			return
		}
	}
}

func pastedKind(r rune) string {
	switch {
	case r <= '~' && (r >= ' ' || r == '\t'):
		return ""
	case unicode.Is(unicode.Z, r):
		return "a space that is not ASCII's"
	case unicode.In(r, unicode.Cc, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point):
		return "an invisible character"
	case '‘' <= r && r <= '‟', r == '′', r == '″':
		return "a typographic quote"
	case '‐' <= r && r <= '―', r == '−':
		return "a typographic dash"
	case r == '…':
		return "a typographic ellipsis"
	}
	return ""
}

// lintDirection finds a buffer of one side in a rule for the other.
func (b *builder) lintDirection(v *View) {
	if !v.inMessage() || v.request || b.rule.Direction == rulesets.Transaction {
		return
	}
	isWeb := protocol.AppsWithBuffer(v.buffer).Without(webApps).Empty()
	switch {
	case !b.Ways[traffic.ToClient] && !v.buffer.Travels(traffic.ToServer):
		b.doubt("%s is sent by servers, but the rule's flow is to_server", v.buffer)
	case isWeb && b.rule.Dialect == rulesets.Snort3 && v.buffer.Section() == traffic.Head: // a response shows its request's line
	case !b.Ways[traffic.ToServer] && !v.buffer.Travels(traffic.ToClient):
		b.doubt("%s is sent by clients, but the rule's flow is to_client", v.buffer)
	}
}
