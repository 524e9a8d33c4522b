//go:build linux

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

// ebb sends a crowd of flows through a pipe, lets them time out, and sees what stays resident.
func (b *bench) ebb() {
	const flows, pcapHeader, patience, bound = 300_000, 24, 30 * time.Second, 0.25
	crowd, err := os.Open(b.saveFlows("crowd.pcap", flows, openRequest))
	if b.fail(err); err != nil {
		return
	}
	defer crowd.Close()
	command := exec.Command(filepath.Join(b.dir, "dpimatch"), "-rules", b.rules, "-pcap", "-")
	stdin, inErr := command.StdinPipe()
	stdout, outErr := command.StdoutPipe()
	if err := errors.Join(inErr, outErr, command.Start()); err != nil {
		b.fail(err)
		return
	}
	_, err = io.Copy(stdin, crowd)
	b.fail(err)
	_, err = bufio.NewReader(stdout).ReadString('\n') // the alert of the last flow
	b.fail(err)
	before := b.resident(command.Process.Pid)

	var later synth.Capture
	for range 200 { // a few packets alone could have stray timestamps
		later.Wait(time.Minute)
		query(&later, "192.0.2.1:40000")
	}
	_, err = stdin.Write(later.Pcap()[pcapHeader:])
	after := before
	for began := time.Now(); after > bound*before && time.Since(began) < patience; {
		time.Sleep(time.Second)
		after = b.resident(command.Process.Pid)
	}
	b.fail(errors.Join(err, stdin.Close(), command.Wait()))
	b.compare("resident after 300,000 flows have ended", after/1e6, "while they were open", before/1e6, "MB", bound)
}

// resident returns a process's resident bytes.
func (b *bench) resident(pid int) float64 {
	var size, pages int
	statm, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", pid))
	if err == nil {
		_, err = fmt.Sscan(string(statm), &size, &pages)
	}
	b.fail(err)
	return float64(pages * os.Getpagesize())
}
