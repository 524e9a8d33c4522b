// Gen writes the manual's page of keywords, from the table of package keyword and the protocols' schemas.
package main

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"log"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol"
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/rule/transform"
	"github.com/dpimatch/dpimatch/rulesets"
)

const introduction = `<!-- Written by go generate ./internal/rule/keyword. Do not edit. -->

# Keywords

Every keyword that a rule can have. Any other skips the rule, and ` + "`dpimatch check`" + ` says so. A keyword is accepted in any dialect.
[rules.md](rules.md) says how options are run and where the dialects differ, [lists.md](lists.md) covers those that read lists,
and [protocols.md](protocols.md) how messages become buffers.
`

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: gen TABLE.go PAGE.md")
	}
	text, err := manual(os.Args[1])
	if err == nil {
		err = os.WriteFile(os.Args[2], text, 0o666)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func manual(tablePath string) ([]byte, error) {
	families, err := readFamilies(tablePath)
	if err != nil {
		return nil, err
	}
	var p page
	p.WriteString(introduction)
	p.options(families)
	p.protocols()
	p.events()
	return p.Bytes(), nil
}

// A family is the keywords under one comment of the table. Its title is the comment's first sentence.
type family struct {
	title string
	names []string
}

func readFamilies(path string) (families []family, err error) {
	file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)
	if err != nil {
		return nil, err
	}
	var table *ast.CompositeLit
	for node := range ast.Preorder(file) {
		if spec, ok := node.(*ast.ValueSpec); ok && spec.Names[0].Name == "keywords" {
			table, _ = spec.Values[0].(*ast.CompositeLit)
		}
	}
	if table == nil {
		return nil, fmt.Errorf("%s has no table named keywords", path)
	}
	comments := slices.DeleteFunc(file.Comments, func(c *ast.CommentGroup) bool { return c.Pos() < table.Lbrace })
	for _, entry := range table.Elts {
		for ; len(comments) > 0 && comments[0].Pos() < entry.Pos(); comments = comments[1:] {
			title, _, _ := strings.Cut(strings.Join(strings.Fields(comments[0].Text()), " ")+" ", ". ")
			families = append(families, family{title: title})
		}
		key, ok := entry.(*ast.KeyValueExpr).Key.(*ast.BasicLit)
		if !ok || len(families) == 0 {
			return nil, fmt.Errorf("%s: each keyword must be a string under a comment", path)
		}
		name, _ := strconv.Unquote(key.Value)
		families[len(families)-1].names = append(families[len(families)-1].names, name)
	}
	return families, nil
}

// A page is Markdown.
type page struct{ bytes.Buffer }

func (p *page) printf(format string, args ...any) { fmt.Fprintf(p, format, args...) }

func (p *page) table(titles ...string) {
	p.WriteByte('\n')
	p.row(titles...)
	p.printf("%s|\n", strings.Repeat("|---", len(titles)))
}

func (p *page) row(cells ...string) {
	for _, cell := range cells {
		p.printf("| %s ", escaper.Replace(cell))
	}
	p.WriteString("|\n")
}

var escaper = strings.NewReplacer("|", `\|`, "<", "&lt;", "*", `\*`, "\r", `\r`, "\n", `\n`)

func code(names ...string) string {
	if len(names) == 0 {
		return ""
	}
	return "`" + strings.Join(names, "`, `") + "`"
}

func (p *page) options(families []family) {
	families = append(families, family{"Transforms without arguments", slices.Sorted(maps.Keys(transform.Plain))})
	modifiers := slices.DeleteFunc(keyword.Names(), func(name string) bool {
		return !keyword.IsModifier(name, rulesets.Suricata) || keyword.IsModifier(name, rulesets.Snort3)
	})
	families = append(families, family{"Outside Snort 3, these move the content before them into an HTTP buffer", modifiers})
	rest := slices.DeleteFunc(keyword.Names(), func(name string) bool {
		_, isDeclared := protocol.KeywordNamed(name)
		return isDeclared || slices.ContainsFunc(families, func(f family) bool { return slices.Contains(f.names, name) })
	})
	p.WriteString("\n## Options\n")
	p.table("Family", "Keywords")
	for _, f := range append(families, family{"Of the rule as a whole", rest}) {
		if len(f.names) > 0 {
			p.row(f.title, code(f.names...))
		}
	}
}

func (p *page) events() {
	byProtocol := map[string][]string{}
	for _, event := range protocol.Events() {
		prefix, name, _ := strings.Cut(event, ".")
		byProtocol[prefix] = append(byProtocol[prefix], name)
	}
	p.WriteString("\n## Events\n\nThese are for `app-layer-event`, which takes the two parts joined by a dot.\n")
	p.table("Protocol", "Events")
	for _, prefix := range slices.Sorted(maps.Keys(byProtocol)) {
		p.row(code(prefix), code(byProtocol[prefix]...))
	}
}
