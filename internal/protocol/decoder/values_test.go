package decoder

import (
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

func TestValuesAreFoundInAnyOrder(t *testing.T) {
	var v Values
	want := map[traffic.Buffer][]string{traffic.FileName: {"a", "c", "e"}, traffic.Event: {"b", "d"}}
	for i, c := range "abcde" {
		v.Add([]traffic.Buffer{traffic.FileName, traffic.Event}[i%2], []byte{byte(c)})
	}
	for _, b := range []traffic.Buffer{traffic.FileName, traffic.Event, traffic.Payload, traffic.FileName} {
		for _, i := range []int{0, 1, 2, 3, 2, 0, 2, 1} {
			if got, ok := v.Value(b, i); ok != (i < len(want[b])) || ok && string(got) != want[b][i] {
				t.Errorf("value %d of %v: got %q, %v", i, b, got, ok)
			}
		}
	}
}

func TestExchangesKeepTheirOrder(t *testing.T) {
	env, list := NewEnv(nil), Exchanges{Pool: new(FreeList[Exchange])}
	for _, key := range []uint64{7, 8, 7, 9} {
		list.MakeRoom(env, 3)
		list.Begin(env, key).Data.Set(env, []byte("request"))
	}
	list.End(env, list.Find(9))
	list.Begin(env, 8)
	var numbers []uint32
	for x := list.Oldest(); x != nil; x = x.Next() {
		numbers = append(numbers, x.Number)
	}
	if !slices.Equal(numbers, []uint32{1, 2, 4}) || list.Find(8).Number != 1 || list.Find(9) != nil || env.Counts[PipelineLimit] != 1 {
		t.Errorf("open: %v, counts %v", numbers, env.Counts)
	}
	if list.Release(env); env.Held != 0 || list.Len() != 0 {
		t.Errorf("%d bytes and %d exchanges are left", env.Held, list.Len())
	}
}
