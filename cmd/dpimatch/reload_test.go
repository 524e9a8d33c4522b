//go:build unix

package main

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestReloadReadsTheSetupAgain(t *testing.T) {
	folder := t.TempDir()
	config, list := filepath.Join(folder, "snort.lua"), filepath.Join(folder, "disable.conf")
	must(t, os.WriteFile(config, nil, 0o666))
	must(t, os.WriteFile(list, nil, 0o666))
	p, sendRest, scrape := onPipe(t, "-config", config, "-disable", "@"+list)
	must(t, os.WriteFile(config, []byte("suppress = { { gid = 1, sid = 1 } }"), 0o666))
	must(t, os.WriteFile(list, []byte("re:beacon"), 0o666))
	p.signal(syscall.SIGHUP)
	p.await(p.stderr.String, "reloaded: 2 rules", 1)
	must(t, os.WriteFile(config, []byte("error('broken')"), 0o666))
	p.signal(syscall.SIGHUP)
	p.await(p.stderr.String, "the old rules keep running", 1)

	sendRest()
	for _, line := range []string{"alerts_total 2", "suppressed_alerts_total 2"} {
		p.await(scrape, "\ndpimatch_"+line+"\n", 1)
	}
	p.signal(syscall.SIGINT)
	p.wantStatus(statusDone)
}
