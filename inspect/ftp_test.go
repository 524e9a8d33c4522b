package inspect_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

var ftpRules = []string{
	`alert ftp-data any any -> any any (file.data; content:"lighthouse"; sid:1;)`,
	`alert ftp-data any any -> any any (file.name; content:"my notes.txt"; sid:2;)`,
	`alert ftp-data any any -> any any (flow:to_client; content:"lighthouse"; sid:3;)`,
}

const snortDownload = `alert tcp any any -> any any (flow:to_client; file_data; content:"lighthouse",nocase; service:ftp-data; sid:4;)`

// An ftpMode is one way to announce a data connection, here to port 50000.
type ftpMode struct {
	client, server, command, reply string
	active                         bool
}

var ftpModes = map[string]ftpMode{
	"PASV":         {"192.0.2.1", "198.51.100.1", "PASV", "227 Entering Passive Mode (198,51,100,1,195,80).", false},
	"PASV and NAT": {"192.0.2.1", "198.51.100.1", "pasv", "227 =10,0,0,1,195,80", false},
	"EPSV":         {"[2001:db8::1]", "[2001:db8::2]", "EPSV", "229 Extended Passive Mode (|||50000|)", false},
	"PORT":         {"192.0.2.1", "198.51.100.1", "PORT 192,0,2,1,195,80", "200 OK", true},
	"EPRT":         {"[2001:db8::1]", "[2001:db8::2]", "EPRT !2!2001:db8::1!50000!", "200 OK", true},
}

func (m ftpMode) login(c *synth.Capture, segment int) *synth.TCP {
	control := c.TCP(m.client+":40000", m.server+":2121").Open()
	control.MSS = segment
	return control.Server("220 Ready\r\n").Client("USER anonymous\r\n").Server("230 In\r\n")
}

// transfer adds a data connection from the given port, which opens before or after its command.
func (m ftpMode) transfer(c *synth.Capture, control *synth.TCP, port int, command string, opensFirst bool) {
	control.Client(m.command + "\r\n").Server(m.reply + "\r\n")
	caller, listener := m.client, m.server
	if m.active {
		caller, listener = listener, caller
	}
	data := c.TCP(fmt.Sprint(caller, ":", port), listener+":50000")
	if opensFirst {
		data.Open()
	}
	if control.Client(command + "\r\n"); !opensFirst {
		data.Open()
	}
	if isUpload := command[0] == 'S' || command[0] == 'A'; isUpload == m.active {
		data.Server("the lighthouse")
	} else {
		data.Client("the lighthouse")
	}
	data.Close()
	control.Server("150 Here\r\n226 Done\r\n")
}

func (r *rig) sidsByWay() (sids []int) {
	for _, a := range r.alerts {
		sids = append(sids, int(a.Rule.SID))
	}
	slices.Sort(sids)
	return sids
}

func TestFTPAnnouncesItsDataConnections(t *testing.T) {
	rules := compile(t, ftpRules...)
	snort := compile(t, snortDownload)
	for name, mode := range ftpModes {
		for _, verb := range []string{"RETR", "STOR", "APPE", "STOU", "LIST"} {
			isUpload := verb != "RETR" && verb != "LIST"
			var want, wantSnort []int
			if verb != "LIST" {
				want = []int{1, 2}
			}
			if isUpload == mode.active { // Suricata goes by who connected
				want = append(want, 3)
			}
			if verb == "RETR" {
				wantSnort = []int{4}
			}
			for _, segment := range []int{1, 7, 1400} {
				var c synth.Capture
				mode.transfer(&c, mode.login(&c, segment), 41000, verb+" my notes.txt", segment != 7)
				one, several := run(t, rules, inspect.Options{}, &c), run(t, rules, inspect.Options{Workers: 5}, &c)
				var sharded []int
				for i := range 3 {
					sharded = append(sharded, run(t, rules, inspect.Options{Shard: inspect.Shard{Index: i, Count: 3}}, &c).sidsByWay()...)
				}
				gotSnort := run(t, snort, inspect.Options{}, &c).sidsByWay()
				if !slices.Equal(one.sidsByWay(), want) || several.brief() != one.brief() || !slices.Equal(sharded, want) || !slices.Equal(gotSnort, wantSnort) {
					t.Errorf("%s, %s in segments of %d: %s; with workers %s; in shards %v; want %v; Snort 3 %v, want %v",
						name, verb, segment, one.brief(), several.brief(), sharded, want, gotSnort, wantSnort)
				}
			}
		}
	}
}

func TestFTPTransfersOnOnePortKeepTheirNames(t *testing.T) {
	for name, mode := range ftpModes {
		var c synth.Capture
		control := mode.login(&c, 1400)
		for i, command := range []string{"NLST", "RETR other", "RETR my notes.txt", "STOR third"} {
			mode.transfer(&c, control, 41000+i, command, true)
		}
		if got := run(t, compile(t, ftpRules[:2]...), inspect.Options{}, &c).sidsByWay(); !slices.Equal(got, []int{1, 1, 1, 2}) {
			t.Errorf("%s: sids %v", name, got)
		}
	}
}

func TestFTPCommandsOutOfOrder(t *testing.T) {
	var c synth.Capture
	mode := ftpModes["PASV"]
	control := mode.login(&c, 1400).Client("PASV\r\nRETR missing\r\n")
	reply, at := mode.reply+"\r\n550 No\r\n", control.Next[synth.Server]
	control.SendAt(synth.Server, at+30, "A", reply[30:]).Server(reply[:30]).SendAt(synth.Server, at, "A", reply[:35])
	control.Next[synth.Server] = at + uint32(len(reply))
	control.Client("RETR my notes.txt\r\n")
	c.TCP("192.0.2.1:41000", "198.51.100.1:50000").Server("the lighthouse").Close() // without its handshake
	c.TCP("192.0.2.9:41000", "198.51.100.1:50000").Open().Server("the lighthouse of another host").Close()
	if got := run(t, compile(t, ftpRules[:2]...), inspect.Options{}, &c).sidsByWay(); !slices.Equal(got, []int{1, 2}) {
		t.Errorf("sids %v", got)
	}
}

func TestFTPCountsWhatItMisses(t *testing.T) {
	const sessions = 1000
	var c synth.Capture
	for i := range sessions {
		c.TCP(host(i), "198.51.100.1:21").Client("PASV\r\n").Server(ftpModes["PASV"].reply + "\r\n").Client("RETR a\r\n").Server("150 Here\r\n")
	}
	r := newRig(t, compile(t, ftpRules[0]), inspect.Options{MemoryLimit: 8 << 20})
	r.feed(&c)
	check(t, r.Close())
	if stats := r.Stats(); stats.Uninspected["FTP memory limit"] == 0 || stats.Uninspected["FTP transfer not seen"] != sessions || stats.Memory > 1<<10 {
		t.Errorf("%+v", stats)
	}
}
