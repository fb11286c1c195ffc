from faultcast.extractors.report_words.reading import body_fields


def words(body):
    return body_fields(body)["body_words"]


def test_nothing_of_the_words_order_or_number_is_kept():
    assert words("the cat bit the dog") == words("Dog bit the cat") != words("the cat bit the fox")


def test_addresses_keys_and_numbers_are_not_even_hashed():
    assert words("token ghp4Xq9 from ann.lee@example.org at https://intranet.example/plan 5551234") == words(
        "token from at"
    )


def test_a_word_in_code_differs_from_the_same_word_in_prose():
    assert words("```\nerror\n```") == words("{code:java}error{code}") != words("error")
