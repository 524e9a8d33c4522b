package keyword

import (
	"fmt"
	"slices"
	"unique"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A side is one half of a transaction.
type side uint8

const (
	eitherSide side = iota
	requestSide
	responseSide
)

// transactionSide returns the half in which a clause of a "=>" rule is tested.
func (c *clause) transactionSide() side {
	switch {
	case c.side != eitherSide:
		return c.side
	case c.view != nil && c.view.inMessage() && !c.view.buffer.Travels(traffic.ToServer):
		return responseSide
	}
	return requestSide
}

// keepSide makes the Program one half of a "=>" rule, which tests a request and its response.
// When the request's half matches, it notes that transaction in the flow's state, and
// the response's half requires the note. So no request has to be kept until its response comes.
func (b *builder) keepSide(s side) {
	b.steps = slices.DeleteFunc(b.steps, func(n node) bool { return n.clause.transactionSide() != s })
	b.clauses = slices.DeleteFunc(b.clauses, func(c *clause) bool { return c.transactionSide() != s })
	b.Ways, b.hasWay = [2]bool{s == requestSide, s == responseSide}, true

	name := unique.Make(fmt.Sprintf("=> %d:%d", b.rule.GID, b.rule.SID))
	if s == requestSide {
		b.Silent, b.Rates, b.HostBits, b.Writes, b.Doubts = true, nil, nil, nil, nil
		b.effects = []effect{func(in *Input) bool {
			in.State.addRequest(request{name, in.transaction()})
			return false
		}}
		return
	}
	b.flowGuard(func(in *Input) bool { return in.State.requests.index(request{name, in.transaction()}) >= 0 })
	b.effects = append(b.effects, func(in *Input) bool {
		in.State.requests.remove(request{name, in.transaction()})
		return false
	})
}

// addTransactionBit reads an xbit with "track tx", which is noted like the match of a request.
func (b *builder) addTransactionBit(command, text string) error {
	text = "tx," + text
	name := unique.Make(text)
	switch command {
	case "set":
		b.Writes = append(b.Writes, text)
		b.effects = append(b.effects, func(in *Input) bool {
			in.State.addRequest(request{name, in.transaction()})
			return false
		})
	case "isset", "isnotset":
		b.Reads = append(b.Reads, text)
		b.flowGuard(func(in *Input) bool {
			return in.Message != nil && in.State.requests.index(request{name, in.transaction()}) >= 0 == (command == "isset")
		})
	default:
		return fmt.Errorf("a bit of a transaction cannot be changed by %s", command)
	}
	return nil
}

func (in *Input) transaction() uint32 {
	if in.Message == nil {
		return 0
	}
	return in.Message.Transaction
}

// maxRequests is how many matches of a request's half a flow remembers: 16 for each
// request that HTTP/1 or HTTP/2 can have outstanding.
const maxRequests = 4096

// A request is a transaction on which the request's half of a rule has matched.
type request struct {
	rule        flowName
	transaction uint32
}

// requests are those of a flow whose response's half has not matched.
type requests struct {
	list      []request // oldest first
	forgotten uint64
}

func (r *requests) size() int {
	if r == nil {
		return 0
	}
	return int(unsafe.Sizeof(*r)) + cap(r.list)*int(unsafe.Sizeof(request{}))
}

func (r *requests) index(wanted request) int {
	if r == nil {
		return -1
	}
	return slices.Index(r.list, wanted)
}

func (r *requests) remove(done request) {
	if i := r.index(done); i >= 0 {
		r.list = slices.Delete(r.list, i, i+1)
	}
}

func (s *State) addRequest(fresh request) {
	if s.requests == nil {
		s.requests = new(requests)
	}
	r := s.requests
	if r.index(fresh) >= 0 {
		return
	}
	if len(r.list) == maxRequests {
		r.list, r.forgotten = slices.Delete(r.list, 0, 1), r.forgotten+1
	}
	r.list = append(r.list, fresh)
}

// ForgetRequests drops what rules have noted of the requests of a transaction, because its
// number is used again.
func (s *State) ForgetRequests(transaction uint32) {
	if r := s.requests; r != nil {
		r.list = slices.DeleteFunc(r.list, func(q request) bool { return q.transaction == transaction })
	}
}

// TakeForgotten returns how many requests were dropped at the limit since the last call.
func (s *State) TakeForgotten() (n uint64) {
	if r := s.requests; r != nil {
		n, r.forgotten = r.forgotten, 0
	}
	return n
}
