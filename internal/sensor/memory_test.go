package sensor

import (
	"slices"
	"testing"
)

func TestMemoryIsReleasedOnceAfterEachEbb(t *testing.T) {
	for name, c := range map[string]struct{ megabytes, want []int }{
		"a crowd that leaves": {[]int{1, 200, 400, 150, 20, 1, 1, 1, 1}, []int{6}},
		"in two steps":        {[]int{400, 100, 100, 100, 0, 0, 0}, []int{2, 5}},
		"a steady load":       {[]int{300, 400, 250, 250, 380, 210, 210}, nil},
		"a small load":        {[]int{3, 0, 0, 3, 0, 0}, nil},
	} {
		var tide tide
		var got []int
		for i, held := range c.megabytes {
			if tide.hasEbbed(int64(held) << 20) {
				got = append(got, i)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: released at samples %v, want %v", name, got, c.want)
		}
	}
}
