package detect

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
	"github.com/dpimatch/dpimatch/rulesets"
)

// migrateLua turns each snort.lua of a file older than version 3 into the variables that it
// gave then. Such a file lacks what the Lua includes, so running it could give others.
// They were the names in capitals that are given strings, other such names, or the two joined by "..".
func migrateLua(sources []rulesets.Source) {
	const term = `'[^'\n]*'|"[^"\n]*"|\[\[(?s:.*?)\]\]|[A-Z][A-Z0-9_]*`
	for i, source := range sources {
		if source.Kind != rulesets.ConfigFile || !strings.HasSuffix(strings.ToLower(source.Name), ".lua") {
			continue
		}
		assignment := regexp.MustCompile(`(?m)^[ \t]*([A-Z][A-Z0-9_]*)\s*=\s*((?:` + term + `)(?:\s*\.\.\s*(?:` + term + `))*)`)
		terms := regexp.MustCompile(term)
		var conf strings.Builder
		for _, parts := range assignment.FindAllStringSubmatch(textfile.Normalize(source.Text), -1) {
			var value strings.Builder
			for _, piece := range terms.FindAllString(parts[2], -1) {
				switch piece[0] {
				case '\'', '"':
					value.WriteString(piece[1 : len(piece)-1])
				case '[':
					value.WriteString(piece[2 : len(piece)-2])
				default:
					value.WriteString("$" + piece + " ")
				}
			}
			if words := strings.Fields(value.String()); len(words) > 0 {
				fmt.Fprintln(&conf, "var", parts[1], strings.Join(words, " "))
			}
		}
		sources[i].Name, sources[i].Text = source.Name+".conf", conf.String()
	}
}
