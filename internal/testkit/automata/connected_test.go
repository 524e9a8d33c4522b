package automata

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestConnectedIsUniform(t *testing.T) {
	// There are 216 connected tables of three states over two symbols.
	const tables, draws = 216, 200
	r, c := rand.New(rand.NewPCG(1, 0)), NewConnected(3, 2)
	counts := map[string]int{}
	for range tables * draws {
		counts[fmt.Sprint(c.Draw(r).Next)]++
	}
	chiSquare := 0.0
	for _, n := range counts {
		chiSquare += float64((n-draws)*(n-draws)) / draws
	}
	if len(counts) != tables || chiSquare > 300 {
		t.Errorf("%d tables, chi-square %.0f with %d degrees of freedom", len(counts), chiSquare, tables-1)
	}
}
