package modbus

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("modbus")

// Protocol describes Modbus over TCP.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: probe}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

// probe recognises the header, which is too weak a sign off its port.
func probe(data []byte, ports decoder.Ports) decoder.Verdict {
	const port = 502
	if !ports.Has(port) {
		return decoder.No
	}
	return decoder.Prefix(data, decoder.FromEither, "??\x00\x00\x00")
}

var schema traffic.Schema

// The buffers and numbers.
var (
	Request = schema.Buffer(traffic.BufferInfo{
		Keyword: "modbus", Directions: traffic.Requests,
		Doc: "a request, of which the keyword's value tests the unit, and the function or the access",
	})
	Data     = schema.Buffer(traffic.BufferInfo{Keyword: "modbus_data", Doc: "the bytes after the function code"})
	Unit     = schema.Number(traffic.NumberInfo{Keywords: []string{"modbus_unit"}, Doc: "the unit identifier"})
	Function = schema.Number(traffic.NumberInfo{
		Keywords: []string{"modbus_func"}, Doc: "the function code, which is 128 more in an exception",
		Names: map[string]int64{
			"read_coils": readCoils, "read_discrete_inputs": readDiscretes, "read_holding_registers": readHolding,
			"read_input_registers": readInput, "write_single_coil": writeCoil, "write_single_register": writeRegister,
			"read_exception_status": readExceptionStatus, "diagnostics": diagnostics,
			"get_comm_event_counter": getEventCounter, "get_comm_event_log": getEventLog,
			"write_multiple_coils": writeCoils, "write_multiple_registers": writeRegisters, "report_slave_id": reportServerID,
			"read_file_record": readFile, "write_file_record": writeFile, "mask_write_register": maskRegister,
			"read_write_multiple_registers": readWriteRegisters, "read_fifo_queue": readQueue,
			"encapsulated_interface_transport": encapsulated,
		},
	})
)

// faultEvents has the event of each fault.
var faultEvents = map[faults][]byte{
	badValue:     schema.Event("modbus.invalid_value"),
	badLength:    schema.Event("modbus.invalid_length"),
	badException: schema.Event("modbus.invalid_exception_code"),
	badFunction:  schema.Event("modbus.invalid_function_code"),
	badProtocol:  schema.Event("modbus.invalid_protocol_id"),
}

// The events that take more than one message to see.
var (
	unsolicitedEvent = schema.Event("modbus.unsolicited_response")
	mismatchEvent    = schema.Event("modbus.value_mismatch")
	floodedEvent     = schema.Event("modbus.flooded")
)
