package traffic

// Direction says which way bytes travel in a flow.
type Direction uint8

// The two directions. They can index an array of two.
const (
	ToServer Direction = iota
	ToClient
)

// Reverse returns the other direction.
func (d Direction) Reverse() Direction { return d ^ 1 }

// String returns the direction as the flow keyword spells it.
func (d Direction) String() string {
	if d == ToServer {
		return "to_server"
	}
	return "to_client"
}

// App identifies an application protocol. Each protocol's package gets its own from NewApp.
type App uint8

// AppUnknown stands for a flow that no probe has recognised.
const AppUnknown App = 0

// MaxApps is the number of protocols that an AppSet can hold.
const MaxApps = 128

var appNames = [][]string{AppUnknown: {"unknown"}}

// NewApp declares a protocol under its lower-case names in rules. Alerts show the first.
// Call it only to initialize a package's variables.
func NewApp(name string, aliases ...string) App {
	return App(declare(&appNames, append([]string{name}, aliases...), MaxApps, "MaxApps"))
}

// Names returns the protocol's names in rules.
func (a App) Names() []string { return appNames[a] }

// String returns the protocol's name as Suricata's app_proto field spells it.
func (a App) String() string { return appNames[a][0] }

// AppSet is a set of application protocols. The zero value is empty.
type AppSet struct{ low, high uint64 } // not an array, so that it stays in registers

// Apps returns the set of the given protocols.
func Apps(list ...App) AppSet {
	var s AppSet
	for _, a := range list {
		if a < 64 {
			s.low |= 1 << a
		} else {
			s.high |= 1 << (a - 64)
		}
	}
	return s
}

// Has reports whether a is in the set.
func (s AppSet) Has(a App) bool {
	word := s.low
	if a >= 64 {
		word = s.high
	}
	return word>>(a%64)&1 != 0
}

// Empty reports whether the set has no member.
func (s AppSet) Empty() bool { return s == AppSet{} }

// Union returns the protocols that are in s or t.
func (s AppSet) Union(t AppSet) AppSet { return AppSet{s.low | t.low, s.high | t.high} }

// Intersect returns the protocols that are in both s and t.
func (s AppSet) Intersect(t AppSet) AppSet { return AppSet{s.low & t.low, s.high & t.high} }

// Without returns the protocols that are in s but not in t.
func (s AppSet) Without(t AppSet) AppSet { return s.Intersect(t.Complement()) }

// Complement returns the protocols that are not in s.
func (s AppSet) Complement() AppSet { return AppSet{^s.low, ^s.high} }
