package decoder

import (
	"slices"
	"testing"
)

func TestExchangesKeepTheirOrder(t *testing.T) {
	env, list := NewEnv(nil), Exchanges{Pool: new(FreeList[Exchange])}
	for _, key := range []uint64{7, 8, 7, 9} {
		list.MakeRoom(env, 3)
		list.Begin(env, key).Value.Data.Set(env, []byte("request"))
	}
	list.End(env, list.Find(9))
	list.Begin(env, 8)
	var numbers []uint32
	for x := list.Oldest(); x != nil; x = x.Next() {
		numbers = append(numbers, x.Value.Number)
	}
	if !slices.Equal(numbers, []uint32{1, 2, 4}) || list.Find(8).Value.Number != 1 || list.Find(9) != nil || env.Counts[PipelineLimit] != 1 {
		t.Errorf("open: %v, counts %v", numbers, env.Counts)
	}
	if list.Release(env); env.Held != 0 || list.Len() != 0 {
		t.Errorf("%d bytes and %d exchanges are left", env.Held, list.Len())
	}
}
