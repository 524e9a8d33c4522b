package output

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/jsontext"
	"github.com/dpimatch/dpimatch/rulesets"
)

// appendReferences appends the member "references", if the rule has any.
func appendReferences(line []byte, rule *rulesets.Rule) []byte {
	references := rule.References()
	if len(references) == 0 {
		return line
	}
	return appendStrings(append(line, `,"references":`...), references)
}

// appendMetadata appends the member "metadata", if the rule has any: the list of values for each key.
func appendMetadata(line []byte, rule *rulesets.Rule) []byte {
	var keys []string
	var values [][]string
	for key, value := range rule.Metadata() {
		i := slices.Index(keys, key)
		if i < 0 {
			i, keys, values = len(keys), append(keys, key), append(values, nil)
		}
		values[i] = append(values[i], value)
	}
	if len(keys) == 0 {
		return line
	}
	line = append(line, `,"metadata":{`...)
	for i, key := range keys {
		line = append(appendStrings(append(jsontext.AppendString(line, key), ':'), values[i]), ',')
	}
	return append(line[:len(line)-1], '}')
}

// appendStrings appends a list that is not empty.
func appendStrings(line []byte, texts []string) []byte {
	line = append(line, '[')
	for _, text := range texts {
		line = append(jsontext.AppendString(line, text), ',')
	}
	return append(line[:len(line)-1], ']')
}
