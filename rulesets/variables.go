package rulesets

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// defaultPorts are Snort 3's port variables, then those that only Snort 2 or
// Suricata define.
var defaultPorts = map[string]string{
	"HTTP_PORTS": `80 81 311 383 591 593 901 1220 1414 1741 1830 2301 2381 2809 3037 3128 3702 4343 4848
		5250 6988 7000 7001 7144 7145 7510 7777 7779 8000 8008 8014 8028 8080 8085 8088 8090 8118 8123 8180
		8181 8243 8280 8300 8800 8888 8899 9000 9060 9080 9090 9091 9443 9999 11371 34443 34444 41080 50002 55555`,
	"FTP_PORTS":       "21 2100 3535",
	"MAIL_PORTS":      "110 143",
	"SIP_PORTS":       "5060 5061 5600",
	"SSH_PORTS":       "22",
	"ORACLE_PORTS":    "1024:",
	"FILE_DATA_PORTS": "$HTTP_PORTS $MAIL_PORTS",

	"SHELLCODE_PORTS": "!80",
	"GTP_PORTS":       "2123 2152 3386",
	"DNP3_PORTS":      "20000",
	"MODBUS_PORTS":    "502",
	"GENEVE_PORTS":    "6081",
	"VXLAN_PORTS":     "4789",
	"TEREDO_PORTS":    "3544",
}

// variables maps names to their text. A variable is evaluated where a rule
// uses it, as addresses or as ports, so definitions may come in any order.
type variables map[string]string

func (v variables) addressReader() *listReader[AddressSet] {
	return newListReader(allAddresses, appendAddresses, newAddressSet, func(name string) (string, bool, error) {
		if text, ok := v[name]; ok {
			return text, true, nil
		}
		switch {
		case !isVariableName(name):
			return "", false, fmt.Errorf("%s is not a variable's name", quote("$"+name))
		case defaultPorts[name] != "":
			return "", false, fmt.Errorf("$%s holds ports, not addresses", name)
		case name == outsideServers:
			return "$EXTERNAL_NET", true, nil
		case followsHomeNet(name):
			return "$HOME_NET", slices.Contains(stockAddresses, name), nil
		}
		return "any", false, nil
	})
}

// outsideServers is the one *_SERVERS that the engines do not put in HOME_NET.
const outsideServers = "AIM_SERVERS"

func followsHomeNet(name string) bool {
	return strings.HasSuffix(name, "_SERVERS") && name != outsideServers
}

func isPathVariable(name string) bool { return strings.HasSuffix(name, "_PATH") }

func (v variables) portReader() *listReader[PortSet] {
	return newListReader(allPorts, appendPorts, newPortSet, func(name string) (string, bool, error) {
		if text, ok := v[name]; ok {
			return text, true, nil
		}
		if text, ok := defaultPorts[name]; ok {
			return text, true, nil
		}
		return "", false, fmt.Errorf("the port variable %s is not set%s", quote("$"+name), v.hint(name, slices.Collect(maps.Keys(defaultPorts))))
	})
}

func newListReader[Set any](universe spans, appendItem func(spans, string) (spans, error),
	newSet func(spans, spelling) *Set, definition func(string) (string, bool, error)) *listReader[Set] {
	return &listReader[Set]{
		universe: universe, appendItem: appendItem, newSet: newSet, definition: definition,
		variables: map[string]outcome[selection]{}, fields: map[string]outcome[*Set]{},
	}
}

func isVariableName(name string) bool {
	return name != "" && wordLength(name) == len(name)
}

// Validate reports the first of o.Variables that is neither addresses nor
// ports, nor a *_PATH. Without it, such a variable costs the rules that use it.
// It also reports an unknown Policy.
func (o Options) Validate() error {
	if o.Policy != "" && !slices.Contains(policies, o.Policy) {
		return fmt.Errorf("unknown policy %s: choose %s", quote(o.Policy), strings.Join(policies, ", "))
	}
	for _, name := range slices.Sorted(maps.Keys(o.Variables)) {
		if !isVariableName(name) {
			return fmt.Errorf("%s is not a variable's name", quote(name))
		}
		text := o.Variables[name]
		if strings.Contains(text, "$") || isPathVariable(name) {
			continue // it may lean on a source, or be for includes
		}
		_, asAddresses := variables{}.addressReader().set(text)
		_, asPorts := variables{}.portReader().set(text)
		switch {
		case strings.HasSuffix(name, "_PORTS") && asPorts != nil:
			return fmt.Errorf("%s: %w", name, asPorts)
		case strings.HasSuffix(name, "_NET") && asAddresses != nil, asAddresses != nil && asPorts != nil:
			return fmt.Errorf("%s: %w", name, asAddresses)
		}
	}
	return nil
}
