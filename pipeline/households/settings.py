"""The user's choices about how households and labour are split."""

from pipeline.sources.settings import Section


class Households(Section):
    pass
