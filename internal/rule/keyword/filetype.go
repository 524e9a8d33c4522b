package keyword

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/traffic"
	"github.com/dpimatch/dpimatch/rulesets"
)

// A fileType is what one of Snort 3's file_id rules defines.
type fileType struct {
	name, version string
	id            []byte   // two bytes; several rules may share it
	magic         *Program // holds for a payload that is the file's start
	longest       int      // of its contents
}

// fileTypes holds those of a ruleset, in the order in which they are tried.
type fileTypes struct{ all []fileType }

// surveyFileTypes compiles the file_id rules. Where several fit a file, Snort takes the one
// with the longest content, and then the highest sid: a JAR is no ZIP.
func (c *Compiler) surveyFileTypes(rules []*rulesets.Rule) {
	for _, rule := range rules {
		if !rule.DefinesFileType() {
			continue
		}
		if t, err := c.compileFileType(rule); err == nil {
			c.fileTypes.all = append(c.fileTypes.all, t)
		}
	}
	slices.SortStableFunc(c.fileTypes.all, func(a, b fileType) int {
		return cmp.Or(cmp.Compare(b.longest, a.longest), cmp.Compare(b.magic.rule.SID, a.magic.rule.SID))
	})
}

func (c *Compiler) compileFileType(rule *rulesets.Rule) (fileType, error) {
	b := newBuilder(c, rule)
	b.files = payloadAsFile
	err := b.build()
	switch {
	case err != nil:
	case b.fileMeta.name == "":
		err = errors.New("a file_id rule needs file_meta")
	case b.Scope != Payloads || len(b.guards)+len(b.effects) > 0 || !slices.ContainsFunc(rule.Options, isFileData):
		err = errors.New("a file_id rule must test file_data, and nothing else")
	}
	if err != nil {
		return fileType{}, b.problem(err.Error())
	}
	t := b.fileMeta
	t.magic = b.Program
	for _, n := range b.steps {
		if s, ok := n.step.(*content); ok {
			t.longest = max(t.longest, len(s.text))
		}
	}
	return t, nil
}

// compileFileID returns a Program that fits no traffic: the rule runs only when a file_type asks.
func (c *Compiler) compileFileID(rule *rulesets.Rule) ([]*Program, error) {
	t, err := c.compileFileType(rule)
	if err != nil {
		return nil, err
	}
	idle := newBuilder(c, rule).Program
	idle.Protocol, idle.Ways, idle.Doubts = rule.Protocol, [2]bool{}, t.magic.Doubts
	return []*Program{idle}, nil
}

// parseFileMeta reads `type PDF, id 22, category "Documents, Forms", version "1.7"`.
func parseFileMeta(b *builder, value string) error {
	quoted := false
	arguments := strings.FieldsFunc(value, func(c rune) bool {
		quoted = quoted != (c == '"')
		return c == ',' && !quoted
	})
	for _, argument := range arguments {
		name, value := cutWord(argument)
		switch value = strings.Trim(value, `"'`); name {
		case "type":
			b.fileMeta.name = value
		case "version":
			b.fileMeta.version = value
		case "id":
			id, err := parseInRange(value, 1, 1023)
			if err != nil {
				return err
			}
			b.fileMeta.id = binary.BigEndian.AppendUint16(nil, uint16(id))
		case "category", "group":
		default:
			return unknownArgument(name, "type", "id", "category", "group", "version")
		}
	}
	if b.fileMeta.name == "" || b.fileMeta.id == nil {
		return errors.New("expected a type and an id")
	}
	return nil
}

// parseFileType reads types with spaces between them, each perhaps with versions: "GIF PDF,1.6,1.7".
func parseFileType(b *builder, value string) error {
	types, wanted := &b.compiler.fileTypes, map[string]bool{}
	for item := range strings.FieldsSeq(unquote(value)) {
		name, versions, _ := strings.Cut(item, ",")
		for version := range strings.SplitSeq(versions, ",") {
			found := false
			for _, t := range types.all {
				if t.name == name && (version == "" || t.version == version) {
					found, wanted[string(t.id)] = true, true
				}
			}
			if !found {
				return fmt.Errorf("no file_id rule defines %s: load Snort's file_magic.rules too", strings.TrimSpace(name+" "+version))
			}
		}
	}
	if len(wanted) == 0 {
		return errors.New("expected the names of types")
	}
	v := b.view(View{name: "file_type", buffer: traffic.FileData, compute: func(e *Evaluator, values [][]byte) [][]byte {
		switch data := e.fileData(); {
		case len(data) == 0:
			return values
		case e.Message.IsPartial() && e.LongFile != nil:
			return appendNonEmpty(values, e.LongFile.kind)
		default:
			return appendNonEmpty(values, types.identify(e, data))
		}
	}})
	b.UsesLists, b.FileNeeds.types = true, types
	b.addTo(b.newClause(v), predicate(func(_ *Evaluator, at *cursor) bool { return wanted[string(at.data)] }), traits{})
	return nil
}

// identify returns the id of the type of a file that starts with head, or nil.
func (types *fileTypes) identify(e *Evaluator, head []byte) []byte {
	inner := e.inner()
	inner.Payload = head
	for i := range types.all {
		if inner.Search(types.all[i].magic) {
			return types.all[i].id
		}
	}
	return nil
}

// inner returns an empty Evaluator for a search within e's own.
func (e *Evaluator) inner() *Evaluator {
	if e.views.nested == nil {
		e.views.nested = &Evaluator{}
		e.views.nested.PCRE.Builder = e.PCRE.Builder
	}
	e.views.nested.Reset()
	e.views.nested.Input = Input{}
	return e.views.nested
}
