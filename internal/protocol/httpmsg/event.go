package httpmsg

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// events lists the anomalies of a head, with their names in a request and in a response.
var events = [...]struct {
	names [2]string
	holds func(*view) bool
}{
	{
		[2]string{"http.invalid_transfer_encoding_value_in_request", "http.invalid_transfer_encoding_value_in_response"},
		func(v *view) bool { return v.head.Field("transfer-encoding") != nil && !v.head.Chunked() },
	},
	{
		[2]string{"http.invalid_content_length_field_in_request", "http.invalid_content_length_field_in_response"},
		func(v *view) bool {
			_, usable := v.head.ContentLength()
			return !usable && v.head.Field("content-length") != nil
		},
	},
	{
		[2]string{"http.request_field_missing_colon", "http.response_field_missing_colon"},
		func(v *view) bool {
			return slices.ContainsFunc(v.head.fields(), func(f header.Field) bool { return len(f.Name) == 0 })
		},
	},
	{
		[2]string{traffic.ToServer: "http.missing_host_header"},
		func(v *view) bool { return versionNumber(v.head.version) == 11 && v.head.Field("host") == nil },
	},
	{
		[2]string{traffic.ToClient: "http.unable_to_match_response_to_request"},
		func(v *view) bool { return v.request == nil },
	},
}

func (v *view) event(i int) ([]byte, bool) {
	for _, event := range events {
		if name := event.names[v.head.dir]; name != "" && event.holds(v) {
			if i--; i < 0 {
				return append(v.env.Scratch(len(name)), name...), true
			}
		}
	}
	return nil, false
}
