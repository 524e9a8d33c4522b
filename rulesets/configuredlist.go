package rulesets

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A List is a dataset, a file of reputations or a database of countries that a suricata.yaml names.
// Package inspect reads it if a rule asks for it.
type List struct {
	// Setting is "reputation-categories-file", "reputation-files", "geoip-database",
	// or for a dataset "load" or "state".
	Setting string
	Path    string // empty for a dataset without a file
	// Name, Type and Memcap are a dataset's, as they are written.
	Name, Type, Memcap string

	File string // the configuration
	// Trusted says that the user named that, so that Path may lead anywhere. One that
	// came in a folder or a tarball of rules reads only where a rule could.
	Trusted bool
}

func (t *yamlTree) writeLists(out *settingsWriter, trusted bool) {
	write := func(from *yamlTree, setting string, texts ...string) {
		words := []any{"list", trusted, setting}
		for _, text := range texts {
			words = append(words, strings.ReplaceAll(strconv.QuoteToASCII(text), " ", `\x20`)) // so that it is one word
		}
		out.add(from.place, words...)
	}
	for _, setting := range []string{"reputation-categories-file", "geoip-database"} {
		if file := t.get(setting); file.text() != "" {
			write(file, setting, file.text())
		}
	}
	for _, item := range t.get("reputation-files").items() {
		path := item.text()
		if !filepath.IsAbs(path) {
			path = filepath.Join(t.get("default-reputation-path").text(), path)
		}
		write(item, "reputation-files", path)
	}
	datasets := t.get("datasets")
	if datasets == nil {
		return
	}
	for _, name := range slices.Sorted(maps.Keys(datasets.children)) {
		set, setting := datasets.children[name], "load"
		if set.get("state").text() != "" {
			setting = "state"
		}
		if kind := set.get("type"); kind.text() != "" { // the others are settings, such as "defaults"
			write(kind, setting, set.get(setting).text(), name, kind.text(), set.get("memcap").text())
		}
	}
}

// parseList reads what writeLists wrote.
func parseList(at place, text string) List {
	l := List{File: at.file}
	_, _ = fmt.Sscanf(text, "%t %s %q %q %q %q", &l.Trusted, &l.Setting, &l.Path, &l.Name, &l.Type, &l.Memcap) // only a dataset has all
	return l
}
