package regex

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
)

// sketch prints a tree compactly.
func sketch(n *Node) string {
	var parts []string
	for _, set := range n.Sets {
		parts = append(parts, sketchSet(set))
	}
	if n.Op == OpBytes {
		return strings.Join(parts, "")
	}
	name := strings.Fields(`empty bytes cat alt rep cap \A \z \Z ^ $ \b ahead behind atomic ref call set in \K`)[n.Op]
	if n.Negated {
		name = "!" + name
	}
	if n.Lazy {
		name = "lazy-" + name
	}
	switch n.Op {
	case OpRepeat:
		name += fmt.Sprintf("%d,%d", n.Min, n.Max)
	case OpLookbehind:
		name += fmt.Sprint(n.Min)
	case OpCapture, OpBackref, OpCall, OpGroupSet, OpInCall:
		name += fmt.Sprint(n.Group)
	}
	if len(n.Subs) == 0 {
		return name
	}
	for _, sub := range n.Subs {
		parts = append(parts, sketch(sub))
	}
	return name + "(" + strings.Join(parts, " ") + ")"
}

func sketchSet(set ByteSet) string {
	format := "[%s]"
	if set.Len() == 1 {
		format = "%s"
	} else if set.Len() > 128 {
		format, set = "[^%s]", set.Complement()
	}
	var members []byte
	for c := range set.All() {
		members = append(members, c)
	}
	return fmt.Sprintf(format, members)
}

func TestTrees(t *testing.T) {
	for _, c := range []struct {
		expr  string
		flags Flags
		want  string
	}{
		{``, 0, `empty`},
		{`a[bc](?:de)f{1}`, 0, `a[bc]def`},
		{`ab*c`, 0, `cat(a rep0,-1(b) c)`},
		{`a|b|[cd]`, 0, `[abcd]`},
		{`a|bc|`, 0, `alt(a bc empty)`},
		{`a1[^b]`, Caseless, `[Aa]1[^Bb]`},
		{`(a(?i)b|c)d`, 0, `cat(cap1(alt(a[Bb] [Cc])) d)`},
		{`(?^)a(?s:.).`, Caseless, "a[^][^\n]"},
		{`^$`, 0, `cat(\A \Z)`},
		{`^$`, Multiline | DollarEndOnly, `cat(^ $)`},
		{`$`, DollarEndOnly, `\z`},
		{`a*b*?c*+`, Ungreedy, `cat(lazy-rep0,-1(a) rep0,-1(b) atomic(rep0,-1(c)))`},
		{"a (?#x) + ? # y\n[ b]", Extended, `cat(lazy-rep1,-1(a) [ b])`},
		{`(?xx)[ a - c ]`, 0, `[abc]`},
		{`a{,2}b{2`, 0, `a{,2}b{2`},
		{`\Qa*|\E+`, 0, `cat(a* rep1,-1(|))`},
		{`[\Q]a-c\E][]-_][a-]`, 0, `[-]ac][]^_][-a]`},
		{`[\d-z]`, 0, `[-0123456789z]`},
		{`\x41\x{42}\103\o{104}\c!\11\xz`, 0, "ABCDa\t\x00z"},
		{`[\b\8\g]`, 0, "[\b8g]"},
		{`(?n)(a)(?<x>b)\1`, 0, `cat(a cap1(b) ref1)`},
		{`\g+1(?'x'a)\g{-1}\k{x}(?P=x)`, 0, `cat(ref1 cap1(a) ref1 ref1 ref1)`},
		{`(?J)(?<x>a)(?<x>b)\k<x>`, 0, `cat(cap1(a) cap2(b) alt(ref1 cat(!set1 ref2)))`},
		{`(?<x>a)(?R)(?0)(?1)(?-1)(?&x)(?P>x)\g<x>\g'1'\g<+1>()`, 0, `cat(cap1(a) atomic(call0) atomic(call0) call1 call1 call1 call1 call1 call1 call2 cap2(empty))`},
		{`(a)(?(1)b|c)`, 0, `cat(cap1(a) alt(cat(set1 b) cat(!set1 c)))`},
		{`(?(?<=a)b)`, 0, `alt(cat(behind1(a) b) cat(!behind1(a) empty))`},
		{`(?(R)a|b)`, 0, `alt(cat(in0 a) cat(!in0 b))`},
		{`(?(R)a|b)(?<R>c)`, 0, `cat(alt(cat(set1 a) cat(!set1 b)) cap1(c))`},
		{`(?(DEFINE)(ab))(?<=(?1))`, 0, `cat(rep0,0(cap1(ab)) behind2(call1))`},
		{`(?(VERSION>=10.4)a|b)(?(VERSION=10.4)c|d)`, 0, `cat(a rep0,0(b) rep0,0(c) d)`},
		{`(?|(a)(b)|(c))(d)\K`, 0, `cat(alt(cat(cap1(a) cap2(b)) cap1(c)) cap3(d) \K)`},
		{`(*nla:ab)(*atomic:c)`, 0, `cat(!ahead(ab) atomic(c))`},
		{`(?=a)*`, 0, `rep0,1(ahead(a))`},
		{`(?<=ab|cd)`, 0, `behind2(alt(ab cd))`},
		{`(?<=a|cd)`, 0, `atomic(alt(behind1(a) behind2(cd)))`},
		{`(?<!a|cd)`, 0, `cat(!behind1(a) !behind2(cd))`},
		{`(?<=\1{2})(ab)`, 0, `cat(behind4(rep2,2(ref1)) cap1(ab))`},
		{`a(?C1)b(?C"x"")")c`, 0, `abc`},
	} {
		tree, err := Parse(c.expr, c.flags)
		if err != nil {
			t.Errorf("%q: %v", c.expr, err)
		} else if got := sketch(tree); got != c.want {
			t.Errorf("%q: got %q, want %q", c.expr, got, c.want)
		}
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct {
		expr   string
		offset int
		cause  string
	}{
		{`ab(c`, 2, "missing )"},
		{`ab)`, 2, "unmatched )"},
		{`a[]`, 1, "missing ]"},
		{`a**`, 2, "nothing to repeat"},
		{`^{2}`, 1, "nothing to repeat"},
		{`a\`, 1, `ends with \`},
		{`a\y`, 1, `\y is not a valid escape`},
		{`[\B]`, 1, `\B is not a valid escape`},
		{`[z-a]`, 1, "out of order"},
		{`[a-\d]`, 1, "single character"},
		{`a{2,1}`, 1, "out of order"},
		{`a{65536}`, 1, "greater than 65535"},
		{`\x{100}`, 0, "greater than 255"},
		{`[[:nope:]]`, 1, "unknown POSIX class"},
		{`[:alpha:]`, 0, "within a class"},
		{`(a)\2`, 3, "does not exist"},
		{`\k<x>`, 0, "no group is named x"},
		{`(?<x>a)(?<x>b)`, 7, "two groups are named x"},
		{`(?z)`, 2, "not a flag"},
		{`a(?<=b+)`, 1, "fixed length"},
		{`(a(?<=b)\1)(?<=\1)`, 11, "fixed length"},
		{`(a)(?-2)`, 3, "does not exist"},
		{`(a)\g<2>`, 3, "does not exist"},
		{`(a)(?(0)b)`, 6, "does not exist"},
		{`(*SKIP)`, 0, "verb"},
		{`(a)(?(1)a|b|c)`, 3, "too many branches"},
		{`(?(DEFINE)a|b)`, 0, "too many branches"},
		{`(?(?>a)b)`, 2, "must be a lookahead"},
		{`(?|(?<x>a)|(?<y>b))`, 11, "named both x and y"},
		{`(?|(a)|(bc))(?<=\1)`, 12, "fixed length"},
		{`(a(?1)?)(?<=(?1))`, 8, "fixed length"},
		{`(?=a\K)`, 4, "not allowed in a lookaround"},
		{`(?=(?1))((?2))(a\K)`, 3, "that a lookaround calls"},
		{strings.Repeat("(?(?=", 40) + strings.Repeat(")a)", 40), 122, "too large"},
		{`[\pL]`, 1, `\p is not supported`},
		{strings.Repeat("(", 100_000), 250, "nested more than 250 deep"},
		{`(((a{999}){999}){999}){999}`, 10, "too large"},
		{`(?:(?:){999}){999}`, 13, "too large"},
	} {
		_, err := Parse(c.expr, 0)
		e, ok := errors.AsType[*Error](err)
		if !ok || e.Offset != c.offset || !strings.Contains(e.Cause, c.cause) {
			t.Errorf("%.40q: got %v, want offset %d: %s", c.expr, err, c.offset, c.cause)
		}
	}
}

func TestWarnings(t *testing.T) {
	for expr, want := range map[string][]int{
		`[aéü]x[^\€]`: {2, 11}, `[\Qé\E]`: {3}, `[a-é]`: {3},
		`é[e]`: nil, `[\xc3\xa9]`: nil, "[\xe9\xfc]": nil, `\[é]`: nil, `(?#[é])`: nil, `[é`: nil,
	} {
		var got []int
		for _, w := range Warnings(expr, 0) {
			got = append(got, w.Offset)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q: warnings at %v, want %v", expr, got, want)
		}
	}
}

// mayBeRefused matches the causes for verbs, \G and Unicode.
var mayBeRefused = regexp.MustCompile(`(a verb \(\*\.\.\.\)|\\[GXpP]) is not supported$`)

func TestCorpusIsAcceptedButForVerbsAndUnicode(t *testing.T) {
	for _, c := range corpus.RegexCases(t) {
		_, err := Parse(c.Expr, corpus.Flags[Flags](c.Flags))
		if err != nil && (c.Core || !mayBeRefused.MatchString(err.Error())) {
			t.Errorf("%q: %v", c.Expr, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`a(b|[^c-e]+?){2,3}$`, `(?J)(?<x>a)(?<x>\x41)(?<=\k<x>|bc)\g{-1}`, `(?xx-i:\Qa\E[[:^alpha:]]#)`, `(?|(a)|(?<x>b\K))(?(<x>)(?1)|\g<0>)(?(?=a)b)(?(R1)c)`, `(?C"x")\R\c?[[:<:]]*+`} {
		f.Add(seed, uint8(0))
	}
	f.Fuzz(func(t *testing.T, expr string, flags uint8) {
		tree, err := Parse(expr, Flags(flags))
		if e, ok := errors.AsType[*Error](err); ok {
			if e.Offset < 0 || e.Offset > len(expr) || e.Cause == "" {
				t.Fatalf("misplaced error: %v", e)
			}
			return
		}
		checkShape(t, tree)
	})
}

func checkShape(t *testing.T, n *Node) {
	var ok bool
	switch n.Op {
	case OpBytes:
		ok = len(n.Sets) > 0
	case OpConcat, OpAlternate:
		ok = len(n.Subs) > 1
	case OpRepeat, OpLookbehind, OpLookahead, OpCapture, OpAtomic:
		ok = len(n.Subs) == 1 && n.Min >= 0 && (n.Min <= n.Max || n.Max == Unbounded)
	case OpBackref, OpGroupSet:
		ok = n.Group > 0
	case OpCall:
		ok = n.Callee != nil
	default:
		ok = len(n.Subs) == 0
	}
	if !ok {
		t.Fatalf("malformed node %s", sketch(n))
	}
	for _, sub := range n.Subs {
		checkShape(t, sub)
	}
}

func BenchmarkParse(b *testing.B) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Parse(`password\d{3,8}`, 0); err != nil {
			b.Fatal(err)
		}
	}
}
