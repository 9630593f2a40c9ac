import protobuf from 'protobufjs';

/** The fields that we use, with the numbers that Hadoop's own .proto files give them. */
const SCHEMA = `
syntax = "proto2";
message Empty {}
message CallHeader {
  optional int32 kind = 1; optional int32 operation = 2; optional sint32 callId = 3;
  optional bytes clientId = 4;
}
message MethodHeader {
  optional string method = 1; optional string protocol = 2; optional uint64 version = 3;
}
message ReplyHeader {
  optional int32 status = 2; optional string exception = 4; optional string message = 5;
}
message User { optional string name = 1; }
message ConnectionContext { optional User user = 2; optional string protocol = 3; }
message SaslMethod {
  optional string method = 1; optional string mechanism = 2; optional string protocol = 3;
  optional string serverId = 4; optional bytes challenge = 5;
}
message Sasl { optional int32 state = 2; optional bytes token = 3; repeated SaslMethod methods = 4; }
message Token {
  optional bytes identifier = 1; optional bytes password = 2; optional string kind = 3;
  optional string service = 4;
}

message ApplicationId { optional int32 id = 1; optional int64 clusterTimestamp = 2; }
message AttemptId { optional ApplicationId application = 1; optional int32 attempt = 2; }
message ContainerId {
  optional ApplicationId application = 1; optional AttemptId attempt = 2; optional int64 id = 3;
}
message NodeId { optional string host = 1; optional int32 port = 2; }
message Resource { optional int64 memory = 1; optional int32 cores = 2; }
message Priority { optional int32 priority = 1; }
message Variable { optional string name = 1; optional string value = 2; }
message LaunchContext {
  optional bytes credentials = 2; repeated Variable environment = 4; repeated string command = 5;
}

message Application { optional ApplicationId application = 1; }
message Submission {
  optional ApplicationId application = 1; optional string name = 2; optional string queue = 3;
  optional Priority priority = 4; optional LaunchContext master = 5; optional bool unmanaged = 7;
  optional int32 maxAttempts = 8; optional string type = 10;
}
message SubmitRequest { optional Submission submission = 1; }
message Report {
  optional string queue = 3; optional int32 state = 8; optional string diagnostics = 10;
  optional Token token = 19;
}
message ReportResponse { optional Report report = 1; }

message RegisterRequest { optional string host = 1; optional int32 port = 2; }
message Ask {
  optional Priority priority = 1; optional string place = 2; optional Resource size = 3;
  optional int32 count = 4;
}
message AllocateRequest {
  repeated Ask asks = 1; repeated ContainerId release = 2; optional int32 responseId = 4;
}
message Container { optional ContainerId id = 1; optional NodeId node = 2; optional Token token = 6; }
message ContainerStatus {
  optional ContainerId id = 1; optional string diagnostics = 3;
  optional int32 exitStatus = 4 [default = -1000];
}
message NodeToken { optional NodeId node = 1; optional Token token = 2; }
message AllocateResponse {
  optional int32 responseId = 2; repeated Container allocated = 3;
  repeated ContainerStatus completed = 4; optional Resource headroom = 5; optional int32 nodes = 7;
  repeated NodeToken nodeTokens = 9; optional Token token = 12;
}
message FinishRequest { optional string diagnostics = 1; optional int32 status = 3; }
message FinishResponse { optional bool unregistered = 1; }

message Start { optional LaunchContext context = 1; optional Token token = 2; }
message StartRequest { repeated Start starts = 1; }
message Exception { optional string message = 1; }
message StartFailure { optional Exception exception = 2; }
message StartResponse { repeated StartFailure failures = 3; }
`;

const { root } = protobuf.parse(SCHEMA);

/** With its length in front, as every part of a packet has it. */
export const encode = (type: string, value: object): Uint8Array =>
  root.lookupType(type).encodeDelimited(value).finish();

/** Gives a function that takes a packet's parts in turn. */
export function partsOf(packet: Buffer): <T>(type: string) => T {
  const reader = protobuf.Reader.create(packet);
  return <T>(name: string) => {
    const type = root.lookupType(name);
    // The largest 64-bit value is a container's number, with a count of restarts above bit 40.
    return type.toObject(type.decodeDelimited(reader), { longs: Number, arrays: true }) as T;
  };
}
