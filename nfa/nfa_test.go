package nfa_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/nfa"
	"github.com/dpimatch/dpimatch/regex"
)

func ExampleCompile() {
	tree, _ := regex.Parse(`a(bb|[cd])+$`, 0)
	n, _ := nfa.Compile(tree)
	fmt.Print(n)
	// Output:
	//  0: match 0
	//  1: final newline -> 0
	//  2: split -> 6, 1
	//  3: "cd" -> 2
	//  4: "b" -> 2
	//  5: "b" -> 4
	//  6: split -> 5, 3
	// >7: "a" -> 6
}

func TestRefusals(t *testing.T) {
	for expr, want := range map[string]error{
		`(a)\1`: nfa.ErrNotRegular, `a++`: nfa.ErrNotRegular, `a(?=bc)`: nfa.ErrNotRegular, `(?<!ab)c`: nfa.ErrNotRegular,
		`(?<!a)b(?=c)`: nil, `(a{400}){500}`: nfa.ErrTooLarge,
	} {
		tree, err := regex.Parse(expr, 0)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := nfa.Compile(slices.Repeat([]*regex.Node{tree}, 25)...); !errors.Is(err, want) {
			t.Errorf("%s: error %v, want %v", expr, err, want)
		}
	}
}
