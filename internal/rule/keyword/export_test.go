package keyword

import (
	"maps"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/rule/transform"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// AsModifier marks the use of a keyword after a content, where it can also be a sticky buffer.
const AsModifier = " as a modifier"

// Accepted lists every name that lookUp accepts, and the components such as http_uri:path.
func Accepted() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(keywords)), maps.Keys(transform.Plain))
	for name := range legacyBuffers {
		names = append(names, name+AsModifier)
	}
	for i := range traffic.MaxBuffers {
		if buffer := traffic.Buffer(i); !protocol.AppsWithBuffer(buffer).Empty() {
			info := buffer.Info()
			for _, name := range append([]string{info.Keyword}, info.Aliases...) {
				if !strings.Contains(name, " ") { // no rule can spell "http_header (Snort 2)"
					names = append(names, Spellings(name)...)
				}
			}
			names = slices.AppendSeq(names, maps.Keys(info.FieldKeywords))
		}
	}
	for i := range traffic.MaxNumbers {
		if number := traffic.Number(i); !protocol.AppsWithNumber(number).Empty() {
			names = append(names, number.Info().Keywords...)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Spellings returns a buffer's name and its older form, as tls_sni is of tls.sni,
// unless that form is a keyword of its own.
func Spellings(name string) []string {
	older := strings.Replace(name, ".", "_", 1)
	k, _ := protocol.KeywordNamed(name)
	_, isDeclared := protocol.KeywordNamed(older)
	_, isLegacy := legacyBuffers[older]
	if older == name || strings.HasPrefix(name, traffic.FramePrefix) || k.Field != "" || isDeclared || isLegacy || keywords[older] != nil {
		return []string{name}
	}
	return []string{name, older}
}
