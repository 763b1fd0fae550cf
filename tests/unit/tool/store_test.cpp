// SPDX-License-Identifier: GPL-2.0-only
#include "scratch.hpp"

#include "os/atomic_file.hpp"
#include "store/stored_file.hpp"
#include "text/text_file.hpp"

#include <nlohmann/json.hpp>
#include <sys/resource.h>

#include <csignal>

namespace bms {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

constexpr FileKind kind{"sample", 1};

TEST(StoredFile, RoundTripsThroughANewFolder) {
    const Scratch scratch;
    const auto path = state_file(scratch.folder() / "new", "../a\"b\n", "sample.json");
    write_stored(path, kind, {{"label", "../a\"b\n"}});
    EXPECT_EQ(path.parent_path(), scratch.folder() / "new");
    EXPECT_EQ(load_stored(path, kind), (Json{{"kind", "sample"}, {"format", 1}, {"label", "../a\"b\n"}}));
}

TEST(StoredFile, NewerFormatIsRefusedAndLeftAlone) {
    const Scratch scratch;
    const std::string content = R"({"kind": "sample", "format": 2})";
    const auto path = scratch.file("f", content);
    EXPECT_THAT(refusal([&] { load_stored(path, kind); }), HasSubstr("newer"));
    EXPECT_THAT(refusal([&] { write_stored(path, kind, {{"a", 1}}); }), HasSubstr("newer"));
    EXPECT_EQ(read_bytes(path), content);
}

TEST(StoredFile, DamagedFilesAreKeptWhenReplaced) {
    const Scratch scratch;
    write_stored(scratch.file("f", "{first"), kind, {{"a", 1}});
    write_stored(scratch.file("f", "{second"), kind, {{"a", 2}});
    EXPECT_EQ(read_bytes(scratch.folder() / "f.damaged"), "{first");
    EXPECT_EQ(read_bytes(scratch.folder() / "f.damaged2"), "{second");
    EXPECT_EQ(load_stored(scratch.folder() / "f", kind)["a"], 2);
}

TEST(StoredFile, RefusalsNameTheCause) {
    const Scratch scratch;
    const auto cause = [&](const std::string& content) {
        return refusal([&] { load_stored(scratch.file("f", content), kind); });
    };
    EXPECT_THAT(cause(""), HasSubstr("not valid JSON"));
    EXPECT_THAT(cause("{\n\"kind\": sample}"), HasSubstr("line 2"));
    EXPECT_THAT(cause("[1]"), HasSubstr("not a bmsctl sample file"));
    EXPECT_THAT(cause(R"({"kind": "other", "format": 1})"), HasSubstr("'other'"));
    EXPECT_THAT(cause(R"({"kind": "sample", "format": "1"})"), HasSubstr("'format'"));
    EXPECT_THAT(cause(R"({"kind": "sample", "kind": "sample"})"), HasSubstr("twice"));
    EXPECT_THAT(cause(std::string(500000, '[')), HasSubstr("nested"));
    EXPECT_THAT(cause(std::string(max_file_bytes + 1, ' ')), HasSubstr("too large"));
    EXPECT_EQ(cause("\ufeff// note\r\n{\"kind\": \"sample\", \"format\": 1}\r\n"), "(accepted)");
}

TEST(AtomicFile, WriteThatRunsOutOfSpaceLeavesTheOldFileAndNoLitter) {
    const Scratch scratch;
    const auto path = scratch.file("f", "old");
    rlimit before{};
    ASSERT_EQ(::getrlimit(RLIMIT_FSIZE, &before), 0);
    const rlimit small{10, before.rlim_max};
    std::signal(SIGXFSZ, SIG_IGN);
    ASSERT_EQ(::setrlimit(RLIMIT_FSIZE, &small), 0);
    EXPECT_THROW(write_atomically(path, std::string(100, 'x')), SystemError);
    ASSERT_EQ(::setrlimit(RLIMIT_FSIZE, &before), 0);
    EXPECT_EQ(read_bytes(path), "old");
    EXPECT_EQ(std::distance(fs::directory_iterator(scratch.folder()), {}), 1);
}

TEST(AtomicFile, KeepsLinkAndMode) {
    const Scratch scratch;
    const auto target = scratch.file("target", "old");
    const auto mode = fs::perms::owner_read | fs::perms::owner_write | fs::perms::group_read;
    fs::permissions(target, mode);
    fs::create_symlink(target, scratch.folder() / "link");
    write_atomically(scratch.folder() / "link", "new");
    EXPECT_EQ(read_bytes(target), "new");
    EXPECT_EQ(fs::status(target).permissions(), mode);
}

} // namespace
} // namespace bms
