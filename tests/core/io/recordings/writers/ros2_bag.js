// ROS 2 messages and MCAP files by Foxglove's libraries, which NODE_PATH must lead to. Messages go
// in and out as JSON, one a line.
//
//   ros2_bag.js write FILE none|zstd|lz4 chunk|message|unchunked
//   ros2_bag.js cdr          prints each message with its CDR in hex
//   ros2_bag.js read FILE    by the file's own index and definitions, checking every CRC
"use strict";
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const readline = require("node:readline");
const { parse, stringify } = require("@foxglove/rosmsg");
const { ros2humble } = require("@foxglove/rosmsg-msgs-common");
const { MessageReader, MessageWriter } = require("@foxglove/rosmsg2-serialization");
const { McapIndexedReader, McapStreamReader, McapWriter } = require("@mcap/core");

// The type's definition, and then those of the types in it.
function definitions(type) {
  const types = new Set([type]);
  for (const name of types) {
    for (const field of ros2humble[name].definitions) if (field.isComplex) types.add(field.type);
  }
  return [...types].map((name) => ros2humble[name]);
}

async function* serialized() {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const entry = JSON.parse(line, (key, value) => (key === "data" ? Buffer.from(value, "hex") : value));
    yield { ...entry, cdr: new MessageWriter(definitions(entry.type)).writeMessage(entry.message) };
  }
}

async function write(path, compression, unit) {
  const file = fs.openSync(path, "w");
  let size = 0n;
  const compress = (input) => execFileSync(compression, ["-c"], { input, maxBuffer: Infinity });
  const writer = new McapWriter({
    writable: {
      position: () => size,
      write: async (bytes) => void (size += BigInt(fs.writeSync(file, bytes))),
    },
    useChunks: unit !== "unchunked",
    chunkSize: 400_000,
    compressChunk:
      compression !== "none" && unit === "chunk"
        ? (bytes) => ({ compression, compressedData: compress(bytes) })
        : undefined,
  });
  await writer.start({ profile: "ros2", library: "" });
  const channels = new Map();
  for await (const { topic, type, logged, cdr } of serialized()) {
    if (!channels.has(topic)) {
      const schemaId = await writer.registerSchema({
        name: type.replace("/", "/msg/"),
        encoding: "ros2msg",
        data: Buffer.from(unit === "unchunked" ? "" : stringify(definitions(type))),
      });
      const channel = { topic, schemaId, messageEncoding: "cdr", metadata: new Map() };
      channels.set(topic, await writer.registerChannel(channel));
    }
    const time = BigInt(logged);
    const data = unit === "message" ? compress(cdr) : cdr;
    await writer.addMessage({ channelId: channels.get(topic), sequence: 0, logTime: time, publishTime: time, data });
  }
  await writer.end();
}

async function cdr() {
  for await (const { topic, type, logged, cdr } of serialized()) {
    console.log(JSON.stringify({ topic, type, logged, cdr: Buffer.from(cdr).toString("hex") }));
  }
}

async function read(path) {
  const bytes = fs.readFileSync(path);
  const stream = new McapStreamReader({ validateCrcs: true });
  stream.append(bytes);
  while (stream.nextRecord());
  if (!stream.done()) throw new Error("the file does not end as it should");

  const reader = await McapIndexedReader.Initialize({
    readable: {
      size: async () => BigInt(bytes.length),
      read: async (at, size) => bytes.subarray(Number(at), Number(at + size)),
    },
  });
  let count = 0n;
  for await (const { channelId, logTime, data } of reader.readMessages()) {
    const { topic, schemaId } = reader.channelsById.get(channelId);
    const schema = reader.schemasById.get(schemaId);
    const message = new MessageReader(parse(Buffer.from(schema.data).toString(), { ros2: true })).readMessage(data);
    // ROS's own definition must give the same bytes.
    const again = new MessageWriter(definitions(schema.name.replace("/msg/", "/"))).writeMessage(message);
    if (Buffer.compare(again, data) !== 0) throw new Error(`${topic} is not laid out as ${schema.name}`);
    const entry = { topic, type: schema.name, logged: String(logTime), message };
    console.log(JSON.stringify(entry, (key, value) => (key === "data" ? undefined : ArrayBuffer.isView(value) ? [...value] : value)));
    ++count;
  }
  if (count !== reader.statistics.messageCount) throw new Error("the statistics miscount");
}

({ write, cdr, read })[process.argv[2]](...process.argv.slice(3));
