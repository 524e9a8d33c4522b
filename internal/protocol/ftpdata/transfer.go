package ftpdata

import "github.com/dpimatch/dpimatch/internal/traffic"

// A Transfer is what a control connection has said of a data connection, as of one of its packets.
type Transfer struct {
	// FromListener says that the packet came from the end that accepted the connection.
	FromListener bool

	serial  uint64 // of the announcement, from 1
	active  bool   // the FTP client listens
	kind    kind
	command int8 // a value of Command
	name    []byte
}

// A kind says what the transfer command asked for.
type kind uint8

const (
	unordered kind = iota // there has been no command yet
	download
	upload
	listing
)

// App returns the protocol of the connection.
func (t *Transfer) App() traffic.App {
	if t.active {
		return ActiveApp
	}
	return App
}

// sender returns the direction of the data, by who opened the connection. It needs a command.
func (t *Transfer) sender() traffic.Direction {
	if (t.kind == upload) == t.active {
		return traffic.ToClient
	}
	return traffic.ToServer
}

// A Follower is the decoder of a data connection.
type Follower interface {
	// Follow takes the latest news of the transfer.
	Follow(*Transfer)
}
