package rulesets

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/folder"
	"github.com/dpimatch/dpimatch/internal/base/inputs"
	"github.com/dpimatch/dpimatch/internal/base/textfile"
	"github.com/dpimatch/dpimatch/internal/base/unpack"
)

// memberKind says whether, and as what, a file in a folder or an archive is read.
func memberKind(name string, wanted Kind) (Kind, bool) {
	switch name = unpack.PlainName(name); {
	case name == "classification.config", name == "snort.conf", name == "suricata.yaml":
		return ConfigFile, true
	case strings.HasPrefix(name, "."):
		return 0, false
	}
	return RuleFile, wanted == RuleFile && strings.HasSuffix(name, ".rules")
}

func nothingFound(wanted Kind) error {
	if wanted == ConfigFile {
		return errors.New("holds no snort.conf, suricata.yaml or classification.config")
	}
	return errors.New("holds no file named *.rules")
}

func (r *reader) passOver(name, why string) {
	r.settings.add(place{file: name}, "warning", "passed over: "+why)
}

// folder reads the files that are named for what is wanted. Then it looks into the others, for archives of rules.
func (r *reader) folder(root string, wanted Kind) {
	var others []string
	loose, found := map[string]bool{}, false
	for _, entry := range folder.List(root) {
		name := filepath.Base(entry.Path)
		switch kind, isNamed := memberKind(strings.TrimPrefix(name, "."), wanted); {
		case entry.IsHidden:
			if isNamed && kind == RuleFile && !strings.HasPrefix(name, "._") && !strings.HasPrefix(name, ".#") { // of macOS and Emacs
				r.passOver(entry.Path, "it is hidden")
			}
		case entry.Err != nil && (isNamed || entry.IsFolder):
			r.fail(entry.Path, entry.Err)
		case entry.Err != nil:
		case isNamed && !entry.Info.Mode().IsRegular() && folder.Identity(entry.Path) != os.DevNull:
			r.passOver(entry.Path, "it is a pipe or a device, which could block")
		case isNamed:
			loose[unpack.PlainName(name)], found = true, found || kind == wanted
			r.file(entry.Path, kind)
		case wanted == RuleFile && entry.Info.Mode().IsRegular() && entry.Info.Size() <= maxSourceBytes:
			others = append(others, entry.Path)
		}
	}
	for _, name := range others {
		found = r.otherFile(name, loose) || found
	}
	if !found {
		r.fail(root, nothingFound(wanted))
	}
}

// otherFile reads the rules in a file of a folder, if it is an archive, and reports whether it has any.
// Its faults are errors only if it has, or if it is damaged and its name says that it should.
func (r *reader) otherFile(name string, loose map[string]bool) (found bool) {
	before := len(r.errs)
	if !r.seen[folder.Identity(name)] {
		r.withFile(name, os.Open, func(file *os.File) {
			found = r.unpack(name, file, choice{wanted: RuleFile, isIncidental: true, loose: loose})
		})
	}
	if found {
		r.seen[folder.Identity(name)] = true
		inputs.Expect(name)
		return true
	}
	isDamaged := slices.ContainsFunc(r.errs[before:], func(err error) bool { return !unpack.IsSealed(err) })
	if !isDamaged || !strings.Contains(strings.ToLower(filepath.Base(name)), "rules") {
		for _, err := range r.errs[before:] {
			r.passOver(name, strings.TrimPrefix(err.Error(), name+": "))
		}
		r.errs = r.errs[:before]
	}
	return false
}

// A choice says what to take from a file.
type choice struct {
	wanted       Kind
	isIncidental bool            // it is not wanted itself, but for any rules in it
	loose        map[string]bool // the names of the files in its folder, which win over its members
}

// unpack reads a file, or the members of an archive, and reports whether it has found what is wanted.
func (r *reader) unpack(name string, file *os.File, c choice) (found bool) {
	first, faults, repeated := len(r.sources), len(r.errs), 0
	for m, err := range r.unpacker.Members(file) {
		full, base := name, path.Base(m.Name)
		kind, isWanted := c.wanted, !c.isIncidental
		if m.Name != "" {
			full = name + "/" + m.Name
			kind, isWanted = memberKind(base, c.wanted)
		}
		switch {
		case m.Name != "" && c.wanted != RuleFile && c.wanted != ConfigFile:
			r.fail(name, errors.New("an archive, not a text file"))
			return false
		case errors.Is(err, unpack.ErrLink):
			if isWanted {
				r.passOver(full, err.Error())
			}
		case err != nil:
			r.fail(full, err)
		case isWanted && c.loose[unpack.PlainName(base)]:
			if kind == RuleFile {
				repeated++
			}
		case isWanted:
			found = found || kind == c.wanted
			if err := r.text(full, kind, m, m.Size); err != nil {
				if r.fail(full, err); errors.Is(err, errTooLarge) || errors.Is(err, unpack.ErrBomb) {
					return found
				}
			}
		case c.wanted == RuleFile && path.Ext(full) != ".states":
			r.noteUnread(full, m)
		}
	}
	// Sort by name, so that an archive gives what its unpacked folder would.
	slices.SortStableFunc(r.sources[first:], func(a, b Source) int { return strings.Compare(a.Name, b.Name) })
	if repeated > len(r.sources)-first { // the others were deleted on purpose
		r.sources = r.sources[:first]
		r.passOver(name, "it seems to have been unpacked here, since the folder has most of its files")
	} else if repeated > 0 {
		r.passOver(name, fmt.Sprintf("%d of its files, since the folder has files of their names", repeated))
	}
	if !found && !c.isIncidental && len(r.errs) == faults {
		r.fail(name, nothingFound(c.wanted))
	}
	return found
}

// noteUnread names a file that was not taken, if its first line that is no comment is a rule or a threshold.
func (r *reader) noteUnread(name string, input io.Reader) {
	switch line := firstStatement(input); {
	case beginsRule(line) && strings.ContainsAny(line, `(\`):
		r.passOver(name, "it holds rules, but is not named *.rules")
	case beginsDirective(line) && strings.Contains(line, "gen_id"):
		r.settings.add(place{file: name}, "thresholds")
	}
}

func firstStatement(input io.Reader) string {
	const enough = 16 << 10
	head, _ := io.ReadAll(io.LimitReader(input, enough)) // a fault shows no statement
	if textfile.IsBinary(string(head)) {
		return ""
	}
	for line := range strings.Lines(textfile.Normalize(string(head))) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			return line
		}
	}
	return ""
}
