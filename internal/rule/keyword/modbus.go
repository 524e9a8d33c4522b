package keyword

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/dpimatch/dpimatch/internal/protocol/modbus"
)

// A modbusTest is the value of Suricata's modbus keyword, which asks for a function or an access:
//
//	unit 1<>9, function 8, subfunction 4
//	function !reserved
//	access write holding, address 500, value >200
type modbusTest struct {
	unit, function, subfunction, address, value *comparison // nil if any will do

	categories modbus.Category
	access     modbus.Access
}

var (
	modbusCategories = map[string]modbus.Category{
		"assigned": modbus.Assigned, "unassigned": modbus.Unassigned, "public": modbus.Assigned | modbus.Unassigned,
		"user": modbus.UserDefined, "reserved": modbus.Reserved,
		"all": modbus.Assigned | modbus.Unassigned | modbus.UserDefined | modbus.Reserved,
	}
	modbusAccesses = map[string]modbus.Access{
		"read": modbus.Read, "read discretes": modbus.Read | modbus.Discretes, "read coils": modbus.Read | modbus.Coils,
		"read input": modbus.Read | modbus.Input, "read holding": modbus.Read | modbus.Holding,
		"write": modbus.Write, "write coils": modbus.Write | modbus.Coils, "write holding": modbus.Write | modbus.Holding,
	}
)

func parseModbus(b *builder, value string) error {
	var t modbusTest
	err := eachArgument(unquote(value), func(name, value string) error { return t.read(b, name, value) })
	b.valueGuard(modbus.Request, func(request []byte) bool { return t.holds(request) })
	return firstError(err, t.check())
}

func (t *modbusTest) read(b *builder, name, value string) error {
	word, negated := cutNegation(value)
	if categories, ok := modbusCategories[word]; ok && name == "function" {
		if t.categories = categories; negated {
			t.categories = ^categories
		}
		return nil
	}
	if name == "access" {
		if t.access = modbusAccesses[strings.Join(strings.Fields(value), " ")]; t.access == 0 {
			return unknownArgument(value, slices.Sorted(maps.Keys(modbusAccesses))...)
		}
		return nil
	}
	numbers := map[string]**comparison{
		"unit": &t.unit, "function": &t.function, "subfunction": &t.subfunction, "address": &t.address, "value": &t.value,
	}
	if numbers[name] == nil {
		return unknownArgument(name, append(slices.Sorted(maps.Keys(numbers)), "access")...)
	}
	c, err := b.comparison(value)
	*numbers[name] = &c
	return err
}

func (t *modbusTest) check() error {
	switch {
	case *t == modbusTest{}:
		return errors.New("expected unit, function or access")
	case t.subfunction != nil && t.function == nil:
		return errors.New("a subfunction needs the number of its function")
	case t.address != nil && (t.access == 0 || t.address.negated):
		return errors.New("an address needs an access, and cannot be negated")
	case t.value != nil && (t.access&modbus.Write == 0 || t.address == nil || t.address.low != t.address.high):
		return errors.New("a value needs a write access to one address")
	}
	return nil
}

func (t *modbusTest) holds(m modbus.Message) bool {
	switch subfunction, hasSubfunction := m.Subfunction(); {
	case t.unit != nil && !t.unit.holds(int64(m.Unit())),
		t.function != nil && !t.function.holds(int64(m.Function())),
		t.subfunction != nil && (!hasSubfunction || !t.subfunction.holds(int64(subfunction))),
		t.categories != 0 && t.categories&m.Category() == 0,
		m.Access()&t.access != t.access:
		return false
	case t.value != nil:
		value, ok := m.ValueAt(int(t.address.low))
		return ok && t.value.holds(int64(value))
	case t.address != nil:
		first, last, ok := m.Addresses(t.access)
		return ok && max(t.address.low, int64(first)) <= min(t.address.high, int64(last))
	}
	return true
}
