package dfa_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/dpimatch/dpimatch/dfa"
)

func ExampleCompare() {
	manyAs, err := dfa.ParseFST("0 0 98\n0\n")
	if err != nil {
		log.Fatal(err)
	}
	fewAs, err := dfa.FromWords([]string{"", "a", "aa"})
	if err != nil {
		log.Fatal(err)
	}
	c, err := dfa.Compare(context.Background(), manyAs, fewAs)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("only the first accepts %q; it contains the second: %v\n", c.OnlyFirst, c.OnlySecond == nil)
	// Output: only the first accepts "aaa"; it contains the second: true
}

func ExampleDFA_WriteDOT() {
	d, err := dfa.ParseFST("0 1 98\n0 1 99\n0 1 100\n1\n")
	if err != nil {
		log.Fatal(err)
	}
	if err := d.WriteDOT(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// digraph dfa {
	// 	rankdir=LR;
	// 	node [shape=circle];
	// 	start [shape=point];
	// 	start -> 0;
	// 	0 -> 1 [label="[a-c]"];
	// 	1 [shape=doublecircle];
	// }
}
