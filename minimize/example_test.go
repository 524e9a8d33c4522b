package minimize_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/minimize"
)

func ExampleMinimize() {
	trie, err := dfa.FromWords([]string{"tap", "taps", "top", "tops"})
	if err != nil {
		log.Fatal(err)
	}
	result, err := minimize.Minimize(context.Background(), trie, minimize.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(trie.Len(), "states to", result.DFA.Len(), "by", result.Algorithm)
	// Output: 8 states to 5 by bubenzer
}

func ExampleResumable() {
	trie, err := dfa.FromWords([]string{"tap", "taps", "top", "tops"})
	if err != nil {
		log.Fatal(err)
	}
	run, err := minimize.NewResumable(trie)
	if err != nil {
		log.Fatal(err)
	}
	for {
		slice, cancel := context.WithTimeout(context.Background(), 10*time.Millisecond)
		err = run.Run(slice)
		cancel()
		if !errors.Is(err, context.DeadlineExceeded) {
			break
		}
		// Here run.DFA() is already equivalent, and can be used.
	}
	fmt.Println(run.DFA().Len(), err)
	// Output: 5 <nil>
}
