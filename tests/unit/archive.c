#include <criterion/criterion.h>
#include <stdio.h>

#include "api/base/archive.h"
#include "tests/support/archives.h"

#define TEXT_FILE(name, literal) ((archive_entry){(name), (literal), sizeof(literal) - 1})

static bool is_text_name(const char *name) {
    return path_has_extension(name, ".txt");
}

/* Returns the content as a string, or the problem's code. */
static const char *extract_to_string(const api_buffer *archive, size_t size, size_t max_bytes) {
    static char result[64];
    archive_file file = {};
    api_problem problem;
    size_t match_count;
    const bool is_extracted = archive_extract(archive->data, size, max_bytes, is_text_name, &file,
                                              &match_count, &problem);
    cr_assert(file.content.size <= max_bytes + 1);
    snprintf(result, sizeof result, "%s",
             is_extracted ? buffer_get_string(&file.content) : problem_get_code(problem.kind));
    buffer_free(&file.content);
    return result;
}

Test(archive, gunzip_returns_the_name_and_every_member) {
    api_buffer archive = create_gzip(TEXT_FILE("a.txt", "one "));
    api_buffer second_member = create_gzip(TEXT_FILE("b.txt", "two"));
    buffer_append(&archive, second_member.data, second_member.size);
    archive_file file = {};
    api_problem problem;
    cr_assert(archive_has_signature(archive.data, archive.size));
    cr_assert(archive_gunzip(archive.data, archive.size, 7, &file, &problem));
    cr_expect_str_eq(file.name, "a.txt");
    cr_expect_str_eq(buffer_get_string(&file.content), "one two");
    buffer_free(&file.content);
    buffer_free(&archive);
    buffer_free(&second_member);
}

Test(archive, unzip_returns_the_first_match_and_the_match_count) {
    const archive_entry files[] = {TEXT_FILE("__MACOSX/._a.txt", "AppleDouble"),
                                   TEXT_FILE("a.png", "no"), TEXT_FILE("in/A.TXT", "first"),
                                   TEXT_FILE("b.txt", "second")};
    for (size_t entry_count = 1; entry_count <= 4; entry_count++) {
        api_buffer archive = create_zip(files, entry_count);
        archive_file file = {};
        api_problem problem;
        size_t match_count;
        cr_assert(archive_has_signature(archive.data, archive.size));
        cr_assert(archive_extract(archive.data, archive.size, 100, is_text_name, &file,
                                  &match_count, &problem));
        cr_expect_eq(match_count, entry_count > 2 ? entry_count - 2 : 0);
        cr_expect_str_eq(file.name, entry_count > 2 ? "in/A.TXT" : "");
        cr_expect_str_eq(buffer_get_string(&file.content), entry_count > 2 ? "first" : "");
        buffer_free(&file.content);
        buffer_free(&archive);
    }
}

Test(archive, enforces_the_exact_size_limit) {
    static const char zeros[1 << 20];
    const archive_entry file = {"zeros.txt", zeros, sizeof zeros};
    api_buffer archives[] = {create_gzip(file), create_zip(&file, 1)};
    for (size_t i = 0; i < 2; i++) {
        cr_expect_str_eq(extract_to_string(&archives[i], archives[i].size, sizeof zeros), "");
        cr_expect_str_eq(extract_to_string(&archives[i], archives[i].size, sizeof zeros - 1),
                         "limit_exceeded");
        cr_expect_str_eq(extract_to_string(&archives[i], archives[i].size, 10), "limit_exceeded");
        buffer_free(&archives[i]);
    }
}

Test(archive, never_returns_corrupt_content) {
    const archive_entry file = TEXT_FILE("a.txt", "repeated, repeated, repeated text");
    api_buffer archives[] = {create_gzip(file), create_zip(&file, 1)};
    for (api_buffer *archive = archives; archive < archives + 2; archive++) {
        for (size_t offset = 4; offset < archive->size; offset++) {
            const char *truncated = extract_to_string(archive, offset, 100);
            cr_expect(!strcmp(truncated, "invalid_request") || !strcmp(truncated, file.data),
                      "truncated at %zu", offset);
            archive->data[offset] ^= 0x10;
            const char *actual = extract_to_string(archive, archive->size, 100);
            cr_expect(!strcmp(actual, file.data) || !strcmp(actual, "invalid_request") ||
                          !strcmp(actual, "limit_exceeded") || !*actual,
                      "corrupting byte %zu yields %s", offset, actual);
            archive->data[offset] ^= 0x10;
        }
        buffer_free(archive);
    }
}
