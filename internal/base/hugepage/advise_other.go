//go:build !linux

package hugepage

func advise(int) bool { return false }

func withdraw() {}
