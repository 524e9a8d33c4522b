package nfs

// An effect is what an operation means for the files that are followed.
type effect uint8

const (
	none    effect = iota
	finds          // its reply gives the handle of a name
	lists          // its reply gives the handles of many names
	reads          // its reply has a file's bytes
	writes         // it has a file's bytes
	commits        // it ends a series of writes
)

// An operation is a procedure of version 2 or 3, or one step of a compound in version 4.
type operation struct {
	effect    effect
	arguments layout
	results   layout // after a status of success; nil if they are not read
}

// operations holds them by version and number. Versions 2 (RFC 1094) and 3 (RFC 1813) list only
// those that name files, as far as their last useful field.
var operations = [...]map[uint32]operation{
	2: {
		1:  {none, layout{fixedHandle}, nil},                                                       // GETATTR
		4:  {finds, layout{fixedHandle, name}, layout{fixedHandle}},                                // LOOKUP
		6:  {reads, layout{fixedHandle, shortOffset}, layout{words(5), fileSize, words(11), data}}, // READ
		8:  {writes, layout{fixedHandle, words(1), shortOffset, words(1), data}, nil},              // WRITE
		9:  {finds, layout{fixedHandle, name}, layout{fixedHandle}},                                // CREATE
		10: {none, layout{fixedHandle, name}, nil},                                                 // REMOVE
		11: {none, layout{fixedHandle, name, words(8), newName}, nil},                              // RENAME
		14: {none, layout{fixedHandle, name}, nil},                                                 // MKDIR
		15: {none, layout{fixedHandle, name}, nil},                                                 // RMDIR
	},
	3: {
		1:  {none, layout{handle}, nil},                                                     // GETATTR
		3:  {finds, layout{handle, name}, layout{handle}},                                   // LOOKUP
		4:  {none, layout{handle}, nil},                                                     // ACCESS
		6:  {reads, layout{handle, offset}, layout{attributes3, words(1), endOfFile, data}}, // READ
		7:  {writes, layout{handle, offset, words(1), stability, data}, nil},                // WRITE
		8:  {finds, layout{handle, name}, layout{optional(handle)}},                         // CREATE
		9:  {none, layout{handle, name}, nil},                                               // MKDIR
		12: {none, layout{handle, name}, nil},                                               // REMOVE
		13: {none, layout{handle, name}, nil},                                               // RMDIR
		14: {none, layout{handle, name, opaque, newName}, nil},                              // RENAME
		17: {lists, layout{handle}, layout{attributes3, words(2)}},                          // READDIRPLUS
		21: {commits, layout{handle}, nil},                                                  // COMMIT
	},
	4: compoundOperations,
}

var (
	attributes3 = optional(words(21))
	// directoryEntry follows each "there is more" in the reply to READDIRPLUS.
	directoryEntry = layout{words(2), name, words(2), attributes3, optional(handle)}
)

// Parts of several operations of version 4.
var (
	stateID     = words(4)
	changeInfo  = words(5)
	attributes4 = layout{bitmap, opaque}.read
	accessEntry = layout{words(3), opaque}.read

	openHow   = optional(union(layout{attributes4}, layout{attributes4}, layout{words(2)}, layout{words(2), attributes4}))
	openClaim = union(layout{name}, layout{words(1)}, layout{stateID, name}, layout{name}, nil, layout{stateID})
	// A delegation is none, for reading, for writing, or none with a reason.
	delegation = union(nil, layout{stateID, words(1), accessEntry}, layout{stateID, words(4), accessEntry},
		layout{union(nil, layout{words(1)}, layout{words(1)})})
	// An object to create has more than its type if it is a device (3, 4) or a link (5).
	objectType = union(nil, nil, nil, layout{words(2)}, layout{words(2)}, layout{opaque})
	lockOwner  = union(layout{stateID, words(1)}, layout{words(1), stateID, words(3), opaque})
)

// compoundOperations are those of RFC 7530, 8881 and 7862 that clients put before others. Nothing
// tells an operation's length, so each layout is whole, and an unknown one ends the reading.
var compoundOperations = map[uint32]operation{
	3:  {none, layout{words(1)}, layout{words(2)}},                                                                              // ACCESS
	4:  {commits, layout{words(1), stateID}, layout{stateID}},                                                                   // CLOSE
	5:  {commits, layout{words(3)}, layout{words(2)}},                                                                           // COMMIT
	6:  {none, layout{objectType, name, attributes4}, layout{changeInfo, bitmap}},                                               // CREATE
	7:  {none, layout{words(2)}, layout{}},                                                                                      // DELEGPURGE
	8:  {none, layout{stateID}, layout{}},                                                                                       // DELEGRETURN
	9:  {none, layout{bitmap}, layout{attributes4}},                                                                             // GETATTR
	10: {none, nil, layout{handle}},                                                                                             // GETFH
	11: {none, layout{name}, layout{changeInfo}},                                                                                // LINK
	12: {none, layout{words(6), lockOwner}, layout{stateID}},                                                                    // LOCK
	13: {none, layout{words(7), opaque}, layout{}},                                                                              // LOCKT
	14: {none, layout{words(2), stateID, words(4)}, layout{stateID}},                                                            // LOCKU
	15: {finds, layout{name}, layout{}},                                                                                         // LOOKUP
	16: {none, nil, layout{}},                                                                                                   // LOOKUPP
	17: {none, layout{attributes4}, layout{}},                                                                                   // NVERIFY
	18: {finds, layout{words(5), opaque, openHow, openClaim}, layout{stateID, changeInfo, words(1), bitmap, delegation}},        // OPEN
	19: {none, layout{words(1)}, layout{}},                                                                                      // OPENATTR
	20: {none, layout{stateID, words(1)}, layout{stateID}},                                                                      // OPEN_CONFIRM
	21: {none, layout{stateID, words(3)}, layout{stateID}},                                                                      // OPEN_DOWNGRADE
	22: {none, layout{handle}, layout{}},                                                                                        // PUTFH
	23: {none, nil, layout{}},                                                                                                   // PUTPUBFH
	24: {none, nil, layout{}},                                                                                                   // PUTROOTFH
	25: {reads, layout{stateID, offset, words(1)}, layout{endOfFile, data}},                                                     // READ
	26: {none, layout{words(6), bitmap}, nil},                                                                                   // READDIR
	27: {none, nil, layout{opaque}},                                                                                             // READLINK
	28: {none, layout{name}, layout{changeInfo}},                                                                                // REMOVE
	29: {none, layout{name, newName}, layout{changeInfo, changeInfo}},                                                           // RENAME
	30: {none, layout{words(2)}, layout{}},                                                                                      // RENEW
	31: {none, nil, layout{}},                                                                                                   // RESTOREFH
	32: {none, nil, layout{}},                                                                                                   // SAVEFH
	33: {none, layout{name}, nil},                                                                                               // SECINFO
	34: {none, layout{stateID, attributes4}, layout{bitmap}},                                                                    // SETATTR
	35: {none, layout{words(2), opaque, words(1), opaque, opaque, words(1)}, layout{words(4)}},                                  // SETCLIENTID
	36: {none, layout{words(4)}, layout{}},                                                                                      // SETCLIENTID_CONFIRM
	37: {none, layout{attributes4}, layout{}},                                                                                   // VERIFY
	38: {writes, layout{stateID, offset, stability, data}, layout{words(4)}},                                                    // WRITE
	39: {none, layout{words(2), opaque}, layout{}},                                                                              // RELEASE_LOCKOWNER
	45: {none, layout{stateID}, layout{}},                                                                                       // FREE_STATEID
	47: {none, layout{words(6), bitmap}, nil},                                                                                   // GETDEVINFO
	49: {none, layout{words(5), stateID, optional(words(2)), optional(words(3)), words(1), opaque}, layout{optional(words(2))}}, // LAYOUTCOMMIT
	50: {none, layout{words(9), stateID, words(1)}, nil},                                                                        // LAYOUTGET
	51: {none, layout{words(3), optional(words(4), stateID, opaque)}, layout{optional(stateID)}},                                // LAYOUTRETURN
	52: {none, layout{words(1)}, nil},                                                                                           // SECINFO_NO_NAME
	53: {none, layout{words(8)}, layout{words(9)}},                                                                              // SEQUENCE
	58: {none, layout{words(1)}, layout{}},                                                                                      // RECLAIM_COMPLETE
	68: {reads, layout{stateID, offset, words(1)}, layout{endOfFile}},                                                           // READ_PLUS, whose segments follow
}
